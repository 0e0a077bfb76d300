using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Simulation.Tests.Replay;

/// <summary>The catalogs are small, so that the bound is far below what a poor policy loses.</summary>
public class RegretTests
{
    private const int Requests = 100_000;
    private const int Catalog = 40;

    private static readonly Capacity Capacity = new(10);
    private static readonly int[] Points = [100, 1000, 5000, 20_000, 50_000, Requests];

    private static readonly Dictionary<string, int[]> Traces = new()
    {
        ["zipf-rr"] = [.. Workload.ZipfRoundRobin(Requests, Catalog)],
        ["round-robin"] = [.. Workload.RoundRobin(Requests, Catalog / 2)],
    };

    private static readonly Dictionary<string, PolicyOptions> Settings = new()
    {
        ["plain"] = new(),
        ["p = 0.3"] = new() { ObserveProbability = 0.3 },
        ["q = 0.3"] = new() { SampleProbability = 0.3 },
        ["B = 25"] = new() { Batch = 25 },
        ["p = q = 0.7, B = 5"] = new() { ObserveProbability = 0.7, SampleProbability = 0.7, Batch = 5 },
        ["b = 3, B = 7"] = new() { SamplesPerBatch = 3, Batch = 7 },
        ["MPO"] = new() { ObserveProbability = 0.5, Regime = Regime.Mpo },
        ["HPO"] = new() { ObserveProbability = 0.5, Regime = Regime.Hpo },
    };

    public static TheoryData<string> TraceNames => [.. Traces.Keys];

    public static IEnumerable<object[]> Cases =>
        from trace in Traces.Keys from setting in Settings.Keys select new object[] { trace, setting };

    [Theory]
    [MemberData(nameof(Cases))]
    public void Mean_regret_is_under_the_bound_that_LRU_breaks(string trace, string setting)
    {
        PolicyOptions options = Settings[setting] with { Horizon = Requests };
        double bound = Bound(Requests, options);

        Assert.All(
            Variants(),
            variant => Assert.InRange(Regret(Traces[trace], options, variant)(Requests), -bound, bound));
        Assert.InRange(Regret(Traces[trace], new(), _ => new LruCache(Capacity), runs: 1)(Requests), bound, Requests);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Without_a_horizon_it_is_under_the_bound_all_along(string trace, string setting)
    {
        PolicyOptions options = Settings[setting];

        Assert.All(Variants(), variant =>
        {
            Func<int, double> regret = Regret(Traces[trace], options, variant);
            Assert.All(Points, t => Assert.InRange(regret(t), -t, Bound(t, options)));
        });
    }

    [Theory]
    [MemberData(nameof(TraceNames))]
    public void Without_noise_the_bound_breaks(string trace)
    {
        PolicyOptions options = new() { Eta = 0.001 };

        Assert.All(
            Variants(),
            variant => Assert.True(Regret(Traces[trace], options, variant, 1)(Requests) > Bound(Requests, options)));
    }

    /// <summary>Its leaders change at every batch, and a cache that fetches on demand misses each new one.</summary>
    [Fact]
    public void D_NFPL_keeps_the_bound_only_with_prefetch()
    {
        PolicyOptions options = new() { Name = Policy.DNfpl, Horizon = Requests };
        var regret = Regret(Traces["round-robin"], options, run => new ControllerCache(Capacity, run), runs: 1);

        Assert.True(regret(Requests) > Bound(Requests, options));
    }

    private static double Bound(long requests, PolicyOptions options) =>
        RegretBound.Misses(requests, Capacity.ItemLimit, options);

    /// <summary>All three variants in the paper's form, and L- and S-NFPL as the daemon runs them.</summary>
    private static Func<PolicyOptions, SimulatedCache>[] Variants() =>
    [
        options => new PrefetchingCache(Catalog, Capacity.ItemLimit, options with { Name = Policy.LNfpl }),
        options => new PrefetchingCache(Catalog, Capacity.ItemLimit, options with { Name = Policy.SNfpl }),
        options => new PrefetchingCache(Catalog, Capacity.ItemLimit, options with { Name = Policy.DNfpl }),
        options => new ControllerCache(Capacity, options with { Name = Policy.LNfpl }),
        options => new ControllerCache(Capacity, options with { Name = Policy.SNfpl }),
    ];

    /// <summary>The mean regret after a number of requests, over several seeds.</summary>
    private static Func<int, double> Regret(
        int[] ids, PolicyOptions options, Func<PolicyOptions, SimulatedCache> create, int runs = 3)
    {
        double[] misses = new double[ids.Length];
        for (int seed = 1; seed <= runs; seed++)
        {
            SimulatedCache cache = create(options with { Seed = (ulong)seed });
            RandomSource random = new(~(ulong)seed);
            for (int t = 0, missed = 0; t < ids.Length; t++)
            {
                Request request = new([(byte)ids[t]], (ulong)ids[t], 1);
                bool observed = random.NextDouble() < options.ObserveProbability
                    || options.Regime == (cache.Contains(request) ? Regime.Mpo : Regime.Hpo);
                missed += (observed ? cache.Access(request) : cache.Pass(request)) ? 0 : 1;
                misses[t] += (double)missed / runs;
            }
        }

        return t => misses[t - 1] - t
            + ids[..t].CountBy(id => id).Select(count => count.Value).OrderDescending().Take(Capacity.ItemLimit).Sum();
    }
}
