using Nfpl.Simulation.Workloads;

namespace Nfpl.Native.Tests;

public class ReconfigureTests
{
    [Theory]
    [InlineData(Policy.Adaptive, Policy.Adaptive)]
    [InlineData(Policy.Adaptive, Policy.LNfpl)]
    [InlineData(Policy.LNfpl, Policy.Adaptive)]
    [InlineData(Policy.LNfpl, Policy.SNfpl)]
    public void Shrinking_keeps_the_most_popular_and_announces_the_rest(Policy from, Policy to)
    {
        CacheController old = Warm(from);
        byte[] before = old.Saved();
        List<int> evicted = [];

        CacheController next = old.Reconfigure(
            new() { CapacityItems = 100, Policy = new() { Name = to } }, key => evicted.Add(BitConverter.ToInt32(key)));

        Assert.Equal(before, old.Saved());
        Assert.Equal(old.Statistics.ResidentItems - 100, evicted.Distinct().Count());
        Assert.DoesNotContain(evicted, id => next.Contains(Traffic.Key(id)));
        Assert.Equal(20, next.CountResident(first: 0, count: 20));
        Assert.InRange(next.Replay(Workload.Zipf(2000, 5000, seed: 2)), 0.51, 0.6);
    }

    [Fact]
    public void Growing_keeps_the_residents_the_totals_and_the_seed()
    {
        CacheController old = Warm(Policy.Adaptive);
        CacheController next = old.Reconfigure(
            new() { CapacityItems = 5000, Policy = new() { Seed = 2 } }, _ => Assert.Fail("A key was evicted."));

        (ControllerStatistics was, ControllerStatistics now) = (old.Statistics, next.Statistics);
        Assert.Equal((was.Hits, was.ResidentItems, was.TrackedKeys), (now.Hits, now.ResidentItems, now.TrackedKeys));
        Assert.Equal(old.Options.Policy.Seed, next.Options.Policy.Seed);
    }

    [Fact]
    public void A_capacity_below_the_pins_is_refused()
    {
        CacheController cache = Traffic.Controller(items: 10);
        cache.Pin("a"u8, size: 60);
        cache.Pin("b"u8, size: 60);

        string Refusal(ControllerOptions options) =>
            Assert.Throws<OptionException>(() => cache.Reconfigure(options)).Message;
        Assert.Equal("capacity.items is below the 2 pinned items", Refusal(new() { CapacityItems = 1 }));
        Assert.Equal("capacity.bytes is below the 120 pinned bytes", Refusal(new() { CapacityBytes = 100 }));
    }

    private static CacheController Warm(Policy policy)
    {
        CacheController cache = Traffic.Controller(items: 500, policy: policy);
        cache.Replay(Workload.Zipf(100_000, 5000));
        return cache;
    }
}
