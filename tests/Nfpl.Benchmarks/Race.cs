namespace Nfpl.Benchmarks;

/// <summary>Sends requests, which so many others came before, and returns how many hit.</summary>
internal delegate int Replay(ReadOnlySpan<int> requests, int time);

/// <summary>Builds an empty cache, off the clock.</summary>
internal delegate Replay Contender();

/// <summary>
/// Times whole replays from a cold cache. Contenders take turns, so that a change in the machine's speed falls on all
/// of them, and each gets its median. A cache's cost depends on its history, which rules out a loop over one call.
/// </summary>
internal static class Race
{
    public const int Rounds = 3;

    private const int WarmBlock = 256;

    /// <param name="requests">The ids to replay.</param>
    /// <param name="warm">If given, its keys are read just before their requests, off the clock.</param>
    /// <param name="contenders">Each gets one result.</param>
    public static Lap[] Run(int[] requests, KeySet? warm, params Contender[] contenders)
    {
        Lap[][] rounds = [.. Enumerable.Range(0, Rounds).Select(_ => contenders.Select(Time).ToArray())];
        return [.. contenders.Select((_, lane) => Median(rounds.Select(round => round[lane]), lap => lap.Nanoseconds))];

        Lap Time(Contender contender)
        {
            Replay replay = contender();
            GC.Collect();
            (long nanoseconds, double hits, int block) = (0, 0, warm is null ? requests.Length : WarmBlock);
            for (int time = 0; time < requests.Length; time += block)
            {
                ReadOnlySpan<int> next = requests.AsSpan(time, Math.Min(block, requests.Length - time));
                warm?.Touch(next);
                long start = ThreadClock.Nanoseconds;
                hits += replay(next, time);
                nanoseconds += ThreadClock.Nanoseconds - start;
            }

            return new Lap((double)nanoseconds / requests.Length, hits / requests.Length);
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
