using BitFaster.Caching.Lfu;
using BitFaster.Caching.Lru;
using BitFaster.Caching.Scheduler;
using Nfpl.Native;

namespace Nfpl.Benchmarks;

/// <summary>Each cache behind the loop that its own users would write.</summary>
internal static class Contenders
{
    public static Contender Counting(int[] requests, int catalog) => () =>
    {
        int[] counts = new int[catalog];
        return () => Count(counts, requests);
    };

    public static Contender Catalog(int[] requests, int catalog, int capacity, PolicyOptions options) => () =>
    {
        CatalogCache cache = new(catalog, capacity, options with { Horizon = requests.Length, Seed = 1 });
        return () => Replay(cache, requests);
    };

    public static Contender Controller(int[] requests, KeySet keys, int capacity, Policy policy) => () =>
    {
        CacheController cache = new(new() { CapacityItems = capacity, Policy = new() { Name = policy, Seed = 1 } });
        return () => Replay(cache, requests, keys);
    };

    public static Contender Lru(int[] requests, int capacity) => () =>
    {
        FastConcurrentLru<int, int> cache = new(capacity);
        return () => Replay(cache, requests);
    };

    public static Contender Lru(int[] requests, KeySet keys, int capacity) => () =>
    {
        FastConcurrentLru<string, int> cache = new(capacity);
        return () => Replay(cache, requests, keys.Strings);
    };

    /// <summary>Its maintenance runs on the calling thread, as all of ours does.</summary>
    public static Contender Lfu(int[] requests, KeySet keys, int capacity) => () =>
    {
        ForegroundScheduler scheduler = new();
        ConcurrentLfu<string, int> cache = new(1, capacity, scheduler, EqualityComparer<string>.Default);
        return () => Replay(cache, requests, keys.Strings);
    };

    private static long Count(int[] counts, int[] requests)
    {
        foreach (int id in requests)
        {
            counts[id]++;
        }

        return 0;
    }

    private static long Replay(CatalogCache cache, int[] requests)
    {
        long hits = 0;
        foreach (int id in requests)
        {
            hits += cache.Access(id) ? 1 : 0;
        }

        return hits;
    }

    private static long Replay(CacheController cache, int[] requests, KeySet keys)
    {
        foreach (int id in requests)
        {
            cache.Access(keys.Bytes(id));
        }

        return cache.Statistics.Hits;
    }

    // A peer stores the time of the miss as its value, which tells a hit from a miss without a second lookup.
    private static long Replay(FastConcurrentLru<int, int> cache, int[] requests)
    {
        long hits = 0;
        for (int t = 0; t < requests.Length; t++)
        {
            hits += cache.GetOrAdd(requests[t], static (_, now) => now, t) == t ? 0 : 1;
        }

        return hits;
    }

    // Once for each type: through their interface, every call would pay for a generic virtual lookup.
    private static long Replay(FastConcurrentLru<string, int> cache, int[] requests, string[] keys)
    {
        long hits = 0;
        for (int t = 0; t < requests.Length; t++)
        {
            hits += cache.GetOrAdd(keys[requests[t]], static (_, now) => now, t) == t ? 0 : 1;
        }

        return hits;
    }

    private static long Replay(ConcurrentLfu<string, int> cache, int[] requests, string[] keys)
    {
        long hits = 0;
        for (int t = 0; t < requests.Length; t++)
        {
            hits += cache.GetOrAdd(keys[requests[t]], static (_, now) => now, t) == t ? 0 : 1;
        }

        return hits;
    }
}
