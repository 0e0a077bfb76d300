namespace Nfpl.Simulation.Workloads;

/// <summary>
/// Generated requests for the ids 0..catalog-1. Each is a lazy stream, in memory set by the catalog alone, and is the
/// same every time it is enumerated.
/// </summary>
public static class Workload
{
    public const int MaxCatalog = 100_000_000;

    /// <summary>Independent requests; id i is asked for in proportion to 1/(i+1)^alpha.</summary>
    public static IEnumerable<int> Zipf(long requests, int catalog, double alpha = 1, ulong seed = 1) =>
        Shift(requests, catalog, period: long.MaxValue, alpha, seed);

    /// <summary>
    /// Zipf's totals in the order that is worst for LRU and LFU: rounds from the least popular id to the most
    /// popular, where an id drops out once its requests are used up.
    /// </summary>
    public static IEnumerable<int> ZipfRoundRobin(long requests, int catalog, double alpha = 1, ulong seed = 1)
    {
        long[] totals = new long[catalog];
        foreach (int id in Zipf(requests, catalog, alpha, seed))
        {
            totals[id]++;
        }

        Array.Sort(totals);
        Array.Reverse(totals);
        int active = catalog;
        for (long round = 0; round < totals[0]; round++)
        {
            while (totals[active - 1] <= round)
            {
                active--;
            }

            for (int id = active - 1; id >= 0; id--)
            {
                yield return id;
            }
        }
    }

    /// <summary>Every id in turn, from the last to the first, again and again.</summary>
    public static IEnumerable<int> RoundRobin(long requests, int catalog)
    {
        for (long t = 0; t < requests; t++)
        {
            yield return catalog - 1 - (int)(t % catalog);
        }
    }

    /// <summary>The days of a <see cref="School"/>. Its crowds and one-offs have ids past the catalog.</summary>
    public static IEnumerable<int> SchoolDays(long requests, int catalog, double alpha = School.Alpha, ulong seed = 1)
    {
        using IEnumerator<int> ids = new School(catalog, alpha, seed).Days(int.MaxValue).GetEnumerator();
        for (long t = 0; t < requests && ids.MoveNext(); t++)
        {
            yield return ids.Current;
        }
    }

    /// <summary>Zipf, with the popular set moved to other ids after every <paramref name="period"/> requests.</summary>
    public static IEnumerable<int> Shift(long requests, int catalog, long period, double alpha = 1, ulong seed = 1)
    {
        ZipfSampler ranks = new(catalog, alpha);
        RandomSource random = new(seed);

        // Steps of the golden ratio land as far as can be from all the earlier popular sets.
        int step = Math.Max(1, (int)(catalog * 0.381966));
        int first = 0;
        long left = period;
        for (long t = 0; t < requests; t++)
        {
            int id = first + ranks.Next(random);
            yield return id < catalog ? id : id - catalog;
            if (--left == 0)
            {
                first = (first + step) % catalog;
                left = period;
            }
        }
    }
}
