namespace Nfpl.Native.Tests;

public class PinTests
{
    [Theory]
    [InlineData(Policy.Adaptive)]
    [InlineData(Policy.LNfpl)]
    [InlineData(Policy.DNfpl)]
    public void A_pin_stays_unrequested_and_competes_again_once_unpinned(Policy policy)
    {
        CacheController cache = Traffic.Controller(items: 10, policy: policy);
        cache.Replay(Traffic.Uniform(1000, first: 0, count: 10));

        Assert.Equal((Verdict.Admit, 1), (cache.Pin("syllabus"u8), cache.EvictedCount));
        cache.Replay(Traffic.Uniform(5000, first: 0, count: 20));
        Assert.True(cache.Contains("syllabus"u8));
        Assert.Equal(6000, cache.Statistics.Requests);

        Assert.True(cache.Unpin("syllabus"u8));
        cache.Replay(Traffic.Uniform(5000, first: 0, count: 20));
        Assert.False(cache.Contains("syllabus"u8));
        Assert.Equal(10, cache.Statistics.ResidentItems);
    }

    [Theory]
    [InlineData(Policy.Adaptive)]
    [InlineData(Policy.LNfpl)]
    public void Pins_beyond_the_capacity_are_refused(Policy policy)
    {
        ObedientCache cache = new(Traffic.Controller(items: 2, bytes: 100, policy));

        Assert.Equal(Verdict.Admit, cache.Pin("a", size: 60));
        Assert.Equal(Verdict.Skip, cache.Pin("b", size: 41));
        Assert.Equal(Verdict.Admit, cache.Pin("b", size: 30));
        Assert.Equal(Verdict.Skip, cache.Pin("c", size: 1));
        Assert.Equal(Verdict.Skip, cache.Pin("a", size: 71));
        Assert.Equal(Verdict.Hit, cache.Pin("a", size: 70));
        Assert.Equal(Verdict.Skip, cache.Access("c", size: 0));
        cache.Audit();
    }
}
