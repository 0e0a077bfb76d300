using System.Buffers;
using System.Diagnostics;
using Nfpl.Native;
using Nfpl.Native.Tests;
using Nfpl.Simulation.Reports;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Benchmarks;

/// <summary>
/// The longest single call, by cause, on traffic that brings every cause about. Runs with one seed do the same work
/// at each request, so a request's least time over the runs leaves out what the operating system added.
/// </summary>
internal static class PauseBenchmark
{
    private const int Runs = 3;

    private enum Cause : byte
    {
        AnyOtherRequest,
        EtaDoubles,
        GuardSwitches,
    }

    public static Table Run()
    {
        Table table = new(2, "traffic, items", "cause", "times", "longest, microseconds");
        int[] shift = [.. Workload.Shift(4_000_000, 10_000_000, period: 300_000, alpha: 0.9)];
        Add(table, "shift", 100_000, shift);
        Add(table, "shift under l-nfpl", 100_000, shift, Policy.LNfpl);
        Add(table, "bait-and-switch", 100_000, [.. BaitAndSwitch.Requests(4_000_000, capacity: 100_000)]);
        Add(table, "bait-and-switch", 100, [.. BaitAndSwitch.Requests(300_000, capacity: 100)]);
        return table;
    }

    private static void Add(Table table, string traffic, int items, int[] requests, Policy policy = Policy.Adaptive)
    {
        float[] microseconds = [.. requests.Select(_ => float.PositiveInfinity)];
        Cause[] causes = new Cause[requests.Length];
        ControllerOptions options = new() { CapacityItems = items, Policy = new() { Name = policy, Seed = 1 } };
        double save = Enumerable.Range(0, Runs).Min(_ => TimeSave(Replay(options, requests, microseconds, causes)));
        foreach (IGrouping<Cause, float> times in causes.Zip(microseconds).GroupBy(x => x.First, x => x.Second))
        {
            table.Rows.Add([$"{traffic}, {items}", $"{times.Key}", $"{times.Count()}", $"{times.Max():F1}"]);
        }

        table.Rows.Add([$"{traffic}, {items}", "StateIsCopied", "1", $"{save:F1}"]);
    }

    private static CacheController Replay(
        ControllerOptions options, int[] requests, float[] microseconds, Cause[] causes)
    {
        CacheController cache = new(options);
        Span<byte> key = stackalloc byte[KeySet.KeyBytes];
        (int t, ControllerStatistics before) = (0, cache.Statistics);
        foreach (int id in requests)
        {
            BitConverter.TryWriteBytes(key, id);
            long start = Stopwatch.GetTimestamp();
            cache.Access(key);
            microseconds[t] = Math.Min(microseconds[t], (float)Stopwatch.GetElapsedTime(start).TotalMicroseconds);

            ControllerStatistics after = cache.Statistics;
            causes[t++] = after.Eta != before.Eta ? Cause.EtaDoubles
                : after.GuardInCharge != before.GuardInCharge ? Cause.GuardSwitches
                : Cause.AnyOtherRequest;
            before = after;
        }

        return cache;
    }

    private static double TimeSave(CacheController cache)
    {
        ArrayBufferWriter<byte> state = new(32 << 20);
        long start = Stopwatch.GetTimestamp();
        cache.Save(state);
        return Stopwatch.GetElapsedTime(start).TotalMicroseconds;
    }
}
