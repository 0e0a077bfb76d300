using System.Text;
using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Replay;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Simulation.Tests.Replay;

public class SimulatorTests
{
    private static readonly int[] Ids = [.. Workload.Shift(60_000, 20_000, period: 20_000, alpha: 0.9)];
    private static readonly Sample Trace = Sample.OfLines(["key,size", .. Ids.Select(id => $"{id},{SizeOf(id)}")]);

    [Theory]
    [InlineData("adaptive", Policy.Adaptive)]
    [InlineData("l-nfpl", Policy.LNfpl)]
    [InlineData("s-nfpl", Policy.SNfpl)]
    public void Gives_the_figures_of_the_controller_itself(string name, Policy policy)
    {
        CacheController controller = new(
            new() { CapacityItems = 300, CapacityBytes = 10_000, Policy = new() { Name = policy, Seed = 1 } });
        Array.ForEach(Ids, id => controller.Access(Encoding.UTF8.GetBytes($"{id}"), SizeOf(id)));
        ControllerStatistics expected = controller.Statistics;

        Outcome outcome = Trace.Simulate(Plans.Of(name, new Capacity(300, 10_000))).All[0].Outcome;

        Assert.Equal(expected.Requests - expected.Hits, outcome.Misses);
        Assert.Equal(expected.RequestedBytes - expected.HitBytes, outcome.MissedBytes);
        Assert.Equal((expected.Admissions, expected.AdmittedBytes), (outcome.Admissions, (long)outcome.AdmittedBytes));
    }

    [Fact]
    public void A_capacity_in_bytes_alone_sets_no_limit_on_items()
    {
        SimulationResult simulation = Trace.Simulate(Plans.Of("adaptive,l-nfpl,lru", new Capacity(null, 1 << 30)));
        int keys = Ids.Distinct().Count();

        Assert.Equal(keys, simulation.Trace.DistinctKeys);
        Assert.All(simulation.All, r => Assert.Equal((keys, keys), (r.Outcome.Misses, r.Outcome.Admissions)));
    }

    [Fact]
    public void Caches_that_run_together_give_what_each_gives_alone()
    {
        SimulationPlan plan = Plans.Of("adaptive,lfu,s3-fifo,belady", new Capacity(50), new Capacity(500));

        Assert.All(Trace.Simulate(plan).All, together => Assert.Equal(
            Trace.Simulate(Plans.Of(together.Policy.Name, together.Capacity)).All[0].Outcome.Misses,
            together.Outcome.Misses));
    }

    [Fact]
    public void Regret_is_measured_against_the_best_fixed_set()
    {
        var results = Trace.Simulate(Plans.Of("static-opt,lru", new Capacity(100))).All;

        Assert.Equal(0, results[0].Regret);
        Assert.Equal(results[1].Outcome.Misses - results[0].Outcome.Misses, results[1].Regret);
    }

    /// <summary>With room for every key, LRU misses a key until it has observed one of the misses.</summary>
    [Theory]
    [InlineData(Regime.Bpo, 4)]
    [InlineData(Regime.Mpo, 4)]
    [InlineData(Regime.Hpo, 1)]
    public void A_regime_decides_which_requests_are_observed(Regime regime, double missesPerKey)
    {
        SimulationPlan plan = Plans.Of("lru", new Capacity(1000)) with
        {
            Options = new() { ObserveProbability = 0.25, Regime = regime, Seed = 1 },
            Runs = 5,
        };
        Outcome outcome = Sample.OfLines(Workload.RoundRobin(50_000, 1000)).Simulate(plan).All[0].Outcome;

        Assert.Equal(missesPerKey, outcome.Misses / 1000, 0.2);
    }

    [Fact]
    public void Runs_give_a_mean_and_its_interval()
    {
        SimulationPlan plan = Plans.Of("l-nfpl", new Capacity(100));
        double Alone(int seed) =>
            Trace.Simulate(plan with { Options = new() { Seed = (ulong)seed } }).All[0].Outcome.MissRatio;
        double[] ratios = [.. Enumerable.Range(1, 10).Select(Alone)];
        double variance = ratios.Sum(ratio => Math.Pow(ratio - ratios.Average(), 2)) / 9;

        Outcome outcome = Trace.Simulate(plan with { Runs = 10 }).All[0].Outcome;

        Assert.Equal(ratios.Average(), outcome.MissRatio, 1e-12);
        Assert.Equal(1, outcome.Interval / (2.262 * Math.Sqrt(variance / 10)), 0.001);
    }

    [Fact]
    public void Past_its_limit_the_count_of_keys_is_close_and_the_popular_keys_are_exact()
    {
        KeyCounts counts = new(topKeys: 10, exactKeys: 2000);
        for (ulong i = 0; i < 300_000; i++)
        {
            counts.Add(RandomSource.Mix(i % 3 == 0 ? i % 10 : i + 10));
        }

        Assert.False(counts.IsExact);
        Assert.Equal(200_010, counts.Distinct, 3000.0);
        Assert.Equal([100_000], counts.TopRequests([10]));
    }

    [Fact]
    public void Charts_add_only_capacities_that_the_tracked_keys_allow()
    {
        SimulationPlan plan =
            Plans.Of("l-nfpl", new Capacity(100)) with { Charts = true, Options = new() { TrackedKeys = 300 } };

        Assert.Equal([25, 50, 100, 150], Trace.Simulate(plan).All.Select(result => result.Capacity.Items));
    }

    private static long SizeOf(int id) => id % 100;
}
