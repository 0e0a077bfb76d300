using System.Buffers;
using System.Diagnostics;
using Nfpl.Native;
using Nfpl.Native.Tests;
using Nfpl.Simulation.Reports;

namespace Nfpl.Benchmarks;

/// <summary>
/// The longest single call, by cause, on traffic that brings every cause about. Runs with one seed do the same work
/// at each request, so a request's least time over the runs leaves out what the operating system added.
/// </summary>
internal static class PauseBenchmark
{
    private const int Capacity = 100_000;
    private const int Requests = 40_000_000;
    private const int Runs = 3;

    private enum Cause : byte
    {
        AnyOtherRequest,
        EtaDoubles,
        CountsAreRescaled,
        GuardSwitches,
    }

    public static Table Run()
    {
        float[] microseconds = new float[Requests];
        Array.Fill(microseconds, float.PositiveInfinity);
        Cause[] causes = new Cause[Requests];
        double save = Enumerable.Range(0, Runs).Min(_ => TimeSave(Replay(microseconds, causes)));

        Table table = new(1, $"cause, with {Capacity} items", "times", "longest, microseconds");
        foreach (Cause cause in Enum.GetValues<Cause>())
        {
            IEnumerable<float> times = microseconds.Where((_, t) => causes[t] == cause);
            table.Rows.Add([$"{cause}", $"{times.Count()}", $"{times.DefaultIfEmpty(float.NaN).Max():F1}"]);
        }

        table.Rows.Add(["StateIsCopied", "1", $"{save:F1}"]);
        return table;
    }

    private static CacheController Replay(float[] microseconds, Cause[] causes)
    {
        CacheController cache = new(new() { CapacityItems = Capacity, Policy = new() { Seed = 1, WriteCost = 0 } });
        Span<byte> key = stackalloc byte[KeySet.KeyBytes];
        (int t, ControllerStatistics before) = (0, cache.Statistics);
        foreach (int id in BaitAndSwitch.Requests(Requests, Capacity))
        {
            BitConverter.TryWriteBytes(key, id);
            float weight = cache.Fading!.Weight;
            long start = Stopwatch.GetTimestamp();
            cache.Access(key);
            microseconds[t] = Math.Min(microseconds[t], (float)Stopwatch.GetElapsedTime(start).TotalMicroseconds);

            ControllerStatistics after = cache.Statistics;
            causes[t++] = after.Eta != before.Eta ? Cause.EtaDoubles
                : cache.Fading.Weight < weight ? Cause.CountsAreRescaled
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
