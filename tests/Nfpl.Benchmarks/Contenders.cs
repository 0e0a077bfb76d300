using BitFaster.Caching.Lfu;
using BitFaster.Caching.Lru;
using BitFaster.Caching.Scheduler;
using Nfpl.Native;

namespace Nfpl.Benchmarks;

/// <summary>
/// Each cache behind the loop that its own users would write. The loops are not shared, as a call through an interface
/// would slow the peers. A peer stores the time of a miss as its value, which tells a hit without a second lookup.
/// </summary>
internal static class Contenders
{
    public static Contender Counting(int catalog) => () =>
    {
        int[] table = new int[catalog];
        return (requests, _) =>
        {
            int[] counts = table;
            foreach (int id in requests)
            {
                counts[id]++;
            }

            return 0;
        };
    };

    public static Contender Catalog(int catalog, int capacity, PolicyOptions options) => () =>
    {
        CatalogCache made = new(catalog, capacity, options with { Seed = 1 });
        return (requests, _) =>
        {
            (CatalogCache cache, int hits) = (made, 0);
            foreach (int id in requests)
            {
                hits += cache.Access(id) ? 1 : 0;
            }

            return hits;
        };
    };

    public static Contender Controller(KeySet keys, int capacity, Policy policy) => () =>
    {
        CacheController cache = new(new() { CapacityItems = capacity, Policy = new() { Name = policy, Seed = 1 } });
        return (requests, _) =>
        {
            int hits = 0;
            foreach (int id in requests)
            {
                hits += cache.Access(keys.Bytes(id)) == Verdict.Hit ? 1 : 0;
            }

            return hits;
        };
    };

    public static Contender Lru(int capacity) => () =>
    {
        FastConcurrentLru<int, int> cache = new(capacity);
        return (requests, time) =>
        {
            int hits = 0;
            foreach (int id in requests)
            {
                hits += cache.GetOrAdd(id, static (_, now) => now, ++time) == time ? 0 : 1;
            }

            return hits;
        };
    };

    public static Contender Lru(KeySet keys, int capacity) => () =>
    {
        FastConcurrentLru<string, int> cache = new(capacity);
        return (requests, time) =>
        {
            int hits = 0;
            foreach (int id in requests)
            {
                hits += cache.GetOrAdd(keys.Text(id), static (_, now) => now, ++time) == time ? 0 : 1;
            }

            return hits;
        };
    };

    /// <summary>Its maintenance runs on the calling thread, as all of ours does.</summary>
    public static Contender Lfu(KeySet keys, int capacity) => () =>
    {
        ForegroundScheduler scheduler = new();
        ConcurrentLfu<string, int> cache = new(1, capacity, scheduler, EqualityComparer<string>.Default);
        return (requests, time) =>
        {
            int hits = 0;
            foreach (int id in requests)
            {
                hits += cache.GetOrAdd(keys.Text(id), static (_, now) => now, ++time) == time ? 0 : 1;
            }

            return hits;
        };
    };
}
