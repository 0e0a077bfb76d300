using System.Diagnostics;

namespace Nfpl.Benchmarks;

/// <summary>Builds a cache, untimed, and returns the timed work: a replay that counts its hits.</summary>
internal delegate Func<long> Contender();

/// <summary>
/// Times whole replays from a cold cache. Contenders take turns, so that a change in the machine's speed falls on all
/// of them, and each gets its median. A cache's cost depends on its history, which rules out a loop over one call.
/// </summary>
internal static class Race
{
    public const int Rounds = 5;

    public static Lap[] Run(long requests, params Contender[] contenders)
    {
        Lap[][] rounds = [.. Enumerable.Range(0, Rounds).Select(_ => contenders.Select(Time).ToArray())];
        return [.. contenders.Select((_, lane) => Median(rounds.Select(round => round[lane]), lap => lap.Nanoseconds))];

        Lap Time(Contender contender)
        {
            Func<long> replay = contender();
            GC.Collect();
            long start = Stopwatch.GetTimestamp();
            long hits = replay();
            return new Lap(Stopwatch.GetElapsedTime(start).TotalNanoseconds / requests, (double)hits / requests);
        }
    }

    public static T Median<T>(IEnumerable<T> values, Func<T, double> measure)
    {
        T[] sorted = [.. values.OrderBy(measure)];
        return sorted[sorted.Length / 2];
    }

    public static double Median(IEnumerable<double> values) => Median(values, value => value);

    public static string Judge(string target, bool met) => $"{target}: {(met ? "met" : "MISSED")}";
}

internal readonly record struct Lap(double Nanoseconds, double HitRatio);
