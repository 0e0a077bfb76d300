using Nfpl.Simulation.Workloads;

namespace Nfpl.Native.Tests;

public class AdaptationTests
{
    private const int NewKeys = 100_000_000;

    [Fact]
    public void After_ten_million_steady_requests_a_shift_is_learned_within_fifty_capacities()
    {
        CacheController cache = Traffic.Controller(items: 1000);
        double before = cache.Replay(Workload.Zipf(10_000_000, 10_000));
        AssertRecovers(cache, requests: 50 * 1000, hitRatio: 0.93 * before);
    }

    /// <summary>The guard lets go once the budget has grown by C/32, which takes sqrt(C·t)/16 requests.</summary>
    [Fact]
    public void With_the_guard_in_charge_it_takes_a_sixteenth_of_the_budget_longer()
    {
        CacheController cache = Traffic.Controller(items: 100);
        foreach (int id in BaitAndSwitch.Requests(11_000_000, capacity: 100))
        {
            cache.Access(id);
            if (cache.Parts.Policy.Engine.Counted > 10_000_000 && cache.Statistics.GuardInCharge)
            {
                break;
            }
        }

        Assert.True(cache.Statistics.GuardInCharge);
        double steady = Traffic.Controller(items: 100).Replay(Workload.Zipf(100_000, 1000));
        AssertRecovers(cache, requests: (50 * 100) + (int)(Math.Sqrt(100 * 1e7) / 16), hitRatio: 0.93 * steady);
        Assert.False(cache.Statistics.GuardInCharge);
    }

    [Theory]
    [InlineData(100, 0, false)]
    [InlineData(100, 0.25, false)]
    [InlineData(10_000, 0, false)]
    [InlineData(10_000, 0.25, false)]
    [InlineData(1000, 0, true)]
    [InlineData(1000, 0.25, true)]
    public void A_scan_of_ten_capacities_leaves_a_hot_set_in_place(int capacity, double writeCost, bool afterShift)
    {
        PolicyOptions policy = Traffic.Seeded() with { WriteCost = writeCost };
        CacheController cache = new(new() { CapacityItems = capacity, Policy = policy });
        int hot = capacity * 4 / 5;
        if (afterShift)
        {
            cache.Replay(Traffic.Uniform(100 * capacity, first: 2 * NewKeys, hot));
        }

        cache.Replay(Traffic.Uniform((afterShift ? 150 : 20) * capacity, first: 0, hot));
        cache.Replay(Enumerable.Range(NewKeys, 10 * capacity));
        Assert.Equal(hot, cache.CountResident(first: 0, hot));
    }

    [Fact]
    public void A_loop_that_is_too_long_keeps_a_fixed_part_of_itself()
    {
        CacheController cache = Traffic.Controller(items: 500);
        cache.Replay(Workload.RoundRobin(20_000, 1000));
        Assert.InRange(cache.Replay(Workload.RoundRobin(100_000, 1000)), 0.49, 0.5);
    }

    /// <summary>A count and recency both favour the keys that will never come again.</summary>
    [Fact]
    public void It_learns_to_let_go_of_keys_that_come_exactly_twice()
    {
        // Each key comes back 1,500 requests later, so 750 are waiting at any time. LRU would need 1,500 items.
        CacheController cache = Traffic.Controller(items: 1000);
        IEnumerable<int> Pairs(int first) => Enumerable.Range(first, 50_000).SelectMany(id => new[] { id, id - 750 });
        cache.Replay(Pairs(0));
        Assert.InRange(cache.Replay(Pairs(50_000)), 0.49, 0.5);
    }

    [Fact]
    public void A_higher_write_cost_buys_fewer_writes()
    {
        long Admissions(double writeCost)
        {
            PolicyOptions policy = Traffic.Seeded() with { WriteCost = writeCost };
            CacheController cache = new(new() { CapacityItems = 500, Policy = policy });
            cache.Replay(Workload.Shift(200_000, 100_000, period: 4000, alpha: 0.8));
            return cache.Statistics.Admissions;
        }

        Assert.True(Admissions(writeCost: 0) > 2 * Admissions(writeCost: 1));
    }

    [Fact]
    public void The_hottest_keys_stay_as_the_clock_passes_the_32_bits_that_a_key_keeps()
    {
        CacheController cache = Traffic.Controller(items: 16);
        cache.Parts.Adaptive!.Model.Clock.Now = uint.MaxValue - 499_950;
        for (int round = 0; round < 4; round++)
        {
            cache.Replay(Workload.Zipf(250_000, 100, alpha: 1.2).Select(id => id + (100 * round)));
            Assert.Equal(5, cache.CountResident(first: 100 * round, count: 5));
            Assert.Null(cache.Parts.FindFault());
        }
    }

    /// <summary>Moves to new keys, and checks the last ten capacities of the requests.</summary>
    private static void AssertRecovers(CacheController cache, int requests, double hitRatio)
    {
        int capacity = cache.Options.CapacityItems;
        int[] shifted = [.. Workload.Zipf(requests, 10 * capacity, seed: 2).Select(id => NewKeys + id)];
        cache.Replay(shifted[..^(10 * capacity)]);
        Assert.InRange(cache.Replay(shifted[^(10 * capacity)..]), hitRatio, 1);
    }
}
