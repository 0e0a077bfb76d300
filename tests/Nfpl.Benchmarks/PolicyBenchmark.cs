using Nfpl.Native;
using Nfpl.Simulation.Reports;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Benchmarks;

/// <summary>The cost of a request in the library, beside bare counting and BitFaster, on Zipf traffic.</summary>
internal static class PolicyBenchmark
{
    private const int Requests = 10_000_000;
    private const int KeyedRequests = 5_000_000;

    public static Table Run()
    {
        Table table = new(2, "work", "cache", "ns a request", "hit ratio", "ratio", "target");
        AddDense(table, catalog: 10_000, capacity: 100, timesFaster: 25);
        AddDense(table, catalog: 1_000_000, capacity: 10_000, timesFaster: 8);
        AddKeyed(table, catalog: 1_000_000, capacity: 10_000, isWarm: true);
        AddKeyed(table, catalog: 1_000_000, capacity: 10_000, isWarm: false);
        return table;
    }

    private static void AddDense(Table table, int catalog, int capacity, int timesFaster)
    {
        Lap[] laps = Race.Run(
            [.. Workload.Zipf(Requests, catalog)],
            warm: null,
            Contenders.Catalog(catalog, capacity, new() { Name = Policy.LNfpl, Horizon = Requests }),
            Contenders.Counting(catalog),
            Contenders.Lru(capacity));

        double slower = laps[0].Nanoseconds / laps[1].Nanoseconds;
        AddOurs(table, $"ids, N = {catalog}, C = {capacity}", "L-NFPL", laps[0]);
        string verdict = Race.Judge("at most 2x", slower <= 2);
        table.Rows.Add(["", "counts[id]++", $"{laps[1].Nanoseconds:F2}", "", $"{slower:F1}x", verdict]);
        AddPeer(table, "FastConcurrentLru", laps[2], laps[0], timesFaster);
    }

    private static void AddKeyed(Table table, int catalog, int capacity, bool isWarm)
    {
        KeySet keys = new(catalog);
        Lap[] laps = Race.Run(
            [.. Workload.Zipf(KeyedRequests, catalog)],
            isWarm ? keys : null,
            Contenders.Controller(keys, capacity, Policy.LNfpl),
            Contenders.Lru(keys, capacity),
            Contenders.Controller(keys, capacity, Policy.Adaptive),
            Contenders.Lfu(keys, capacity));

        string work = $"{(isWarm ? "warm" : "cold")} keys, N = {catalog}, C = {capacity}";
        AddOurs(table, work, "l-nfpl", laps[0]);
        AddPeer(table, "FastConcurrentLru", laps[1], laps[0], timesFaster: 3);
        AddOurs(table, work, "adaptive", laps[2]);
        AddPeer(table, "ConcurrentLfu", laps[3], laps[2], timesFaster: 3);
    }

    private static void AddOurs(Table table, string work, string name, Lap lap) =>
        table.Rows.Add([work, name, $"{lap.Nanoseconds:F2}", $"{lap.HitRatio:F3}", "", ""]);

    private static void AddPeer(Table table, string name, Lap peer, Lap ours, int timesFaster)
    {
        double faster = peer.Nanoseconds / ours.Nanoseconds;
        string verdict = Race.Judge($"{timesFaster}x faster", faster >= timesFaster);
        table.Rows.Add(["", name, $"{peer.Nanoseconds:F2}", $"{peer.HitRatio:F3}", $"{faster:F1}x", verdict]);
    }
}
