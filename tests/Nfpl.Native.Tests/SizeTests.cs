using Nfpl.Simulation.Workloads;

namespace Nfpl.Native.Tests;

public class SizeTests
{
    private const int Small = 1000;
    private const long Capacity = 100_000 * Small;

    [Theory]
    [InlineData(Policy.Adaptive, Capacity / 40)]
    [InlineData(Policy.Adaptive, Capacity / 2)]
    [InlineData(Policy.LNfpl, Capacity / 40)]
    [InlineData(Policy.LNfpl, Capacity / 2)]
    public void A_popular_large_object_gets_in_past_thousands_of_small_ones(Policy policy, long size)
    {
        CacheController cache = Traffic.Controller(items: 150_000, Capacity, policy);
        cache.Replay(Traffic.Uniform(400_000, first: 0, count: 150_000), Small);
        long evictions = cache.Statistics.Evictions;

        int misses = Enumerable.Range(0, 30).Count(_ => cache.Access(-1, size) != Verdict.Hit);

        Assert.InRange(misses, 1, 12);
        Assert.InRange(cache.Statistics.Evictions - evictions, size / Small * 0.99, size / Small);
        cache.Replay(Traffic.Uniform(100_000, first: 1, count: 150_000), Small);
        Assert.Equal(Verdict.Hit, cache.Access(-1, size));
    }

    [Theory]
    [InlineData(Policy.Adaptive, Objective.Bytes, 100)]
    [InlineData(Policy.Adaptive, Objective.Bytes, 500)]
    [InlineData(Policy.Adaptive, Objective.Bytes, 1000)]
    [InlineData(Policy.Adaptive, Objective.Requests, 100)]
    [InlineData(Policy.LNfpl, Objective.Bytes, 500)]
    public void A_cold_large_object_leaves_a_hot_set_in_place(Policy policy, Objective objective, long smallObjects)
    {
        CacheController cache = With(policy, objective, bytes: 1000 * Small);
        cache.Replay(Traffic.Uniform(50_000, first: 0, count: 1000), Small);

        Assert.Equal(Verdict.Skip, cache.Access(-1, smallObjects * Small));
        Assert.Equal(1000, cache.CountResident(first: 0, count: 1000));
    }

    [Theory]
    [InlineData(Policy.Adaptive)]
    [InlineData(Policy.LNfpl)]
    public void An_object_larger_than_the_capacity_is_skipped_however_popular(Policy policy)
    {
        CacheController cache = Traffic.Controller(items: 100, bytes: 1000, policy);
        cache.Access(1, size: 10);

        Assert.Equal(0, cache.Replay(Enumerable.Repeat(2, 1000), size: 1001));
        Assert.Equal((1, 10), (cache.Statistics.Admissions, cache.Statistics.ResidentBytes));
    }

    [Theory]
    [InlineData(Policy.Adaptive, null)]
    [InlineData(Policy.Adaptive, long.MaxValue)]
    [InlineData(Policy.LNfpl, null)]
    [InlineData(Policy.LNfpl, long.MaxValue)]
    public void Sizes_of_zero_and_near_the_largest_overflow_nothing(Policy policy, long? bytes)
    {
        ObedientCache cache = new(Traffic.Controller(items: 10, bytes, policy));
        long[] sizes = [0, 1, long.MaxValue, long.MaxValue - 1, long.MaxValue / 2, (long.MaxValue / 2) + 1];
        foreach (int id in Traffic.Uniform(3000, first: 0, count: 18))
        {
            cache.Access($"/{id}", sizes[id % sizes.Length]);
            cache.Audit();
        }

        Assert.Equal(long.MaxValue, cache.Controller.Statistics.RequestedBytes);
        Assert.InRange(cache.Controller.Statistics.Hits, 500, 3000);
    }

    [Theory]
    [InlineData(Policy.Adaptive)]
    [InlineData(Policy.LNfpl)]
    public void Each_objective_wins_on_its_own_measure(Policy policy)
    {
        ControllerStatistics Run(Objective objective)
        {
            CacheController cache = With(policy, objective, bytes: 200 * Small);
            foreach (int id in Workload.Zipf(100_000, 5000, alpha: 0.8))
            {
                cache.Access(id, id % 2 == 0 ? 5 * Small : Small / 10);
            }

            return cache.Statistics;
        }

        (ControllerStatistics bytes, ControllerStatistics requests) = (Run(Objective.Bytes), Run(Objective.Requests));
        Assert.True(bytes.HitBytes > 1.2 * requests.HitBytes, $"{bytes.HitBytes} against {requests.HitBytes}");
        Assert.True(requests.Hits > 1.2 * bytes.Hits, $"{requests.Hits} against {bytes.Hits}");
    }

    [Theory]
    [InlineData(Policy.Adaptive)]
    [InlineData(Policy.LNfpl)]
    public void A_resident_that_grows_must_win_its_room(Policy policy)
    {
        ObedientCache cache = new(Traffic.Controller(items: 10, bytes: 100, policy));
        string[] round = [.. Enumerable.Repeat<string[]>(["hot", "hot", "warm"], 6).SelectMany(keys => keys)];
        foreach (string key in Enumerable.Repeat(round.Prepend("cold"), 5).SelectMany(keys => keys))
        {
            cache.Access(key, size: 30);
        }

        Assert.Equal(Verdict.Hit, cache.Access("hot", size: 60));
        Assert.Equal(["cold"], cache.Evicted);
        Assert.Equal(Verdict.Skip, cache.Access("warm", size: 50));
        Assert.Equal(Verdict.Hit, cache.Access("hot", size: 5));
        Assert.Equal(5, cache.Controller.Statistics.ResidentBytes);
    }

    private static CacheController With(Policy policy, Objective objective, long bytes) =>
        new(new() { CapacityBytes = bytes, Policy = Traffic.Seeded(policy) with { Objective = objective } });
}
