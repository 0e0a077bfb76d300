using Nfpl.Simulation.Workloads;

namespace Nfpl.Native.Tests;

/// <summary>How many copies of a crowd's objects cross the uplink, in a cache that is full and long warm.</summary>
public class CrowdTests
{
    private const long MeanSize = 50_000;

    public static TheoryData<int, bool, double> Caches => new()
    {
        { 1000, false, 0 }, { 1000, false, 0.25 }, { 1000, true, 0 }, { 1000, true, 0.25 },
        { 250, false, 0 }, { 250, false, 0.25 }, { 250, true, 0.25 },
        { 4000, false, 0 }, { 4000, false, 0.25 }, { 4000, true, 0 },
    };

    [Theory]
    [MemberData(nameof(Caches))]
    public void A_lesson_costs_two_copies_or_one_when_writes_are_free(int capacity, bool isSized, double writeCost)
    {
        (CacheController cache, School school) = Cache(capacity, isSized, writeCost);
        int[] lastTerms = school.NewLesson();
        Replay(cache, school, school.Amid([.. lastTerms, .. lastTerms], share: 1 - (1.0 / capacity)));
        Replay(cache, school, school.Steady(150 * capacity));

        double limit = writeCost == 0 ? 1.1 : 2.1;
        Assert.InRange(Replay(cache, school, school.Lesson(school.NewLesson())).Copies, 1, limit);
        Assert.InRange(Replay(cache, school, school.Lesson(lastTerms)).Copies, 1, limit);
    }

    [Theory]
    [MemberData(nameof(Caches))]
    public void An_update_of_ten_machines_costs_two_copies(int capacity, bool isSized, double writeCost)
    {
        (CacheController cache, School school) = Cache(capacity, isSized, writeCost);
        Replay(cache, school, school.Steady(200 * capacity));
        Assert.InRange(Replay(cache, school, school.Update()).Copies, 1, 2.1);
    }

    [Theory]
    [MemberData(nameof(Caches))]
    public void Crowds_get_in_on_each_of_forty_days(int capacity, bool isSized, double writeCost)
    {
        (CacheController cache, School school) = Cache(capacity, isSized, writeCost);
        (double copies, double missRatio) = Replay(cache, school, school.Days(40));

        Assert.InRange(copies, 1, writeCost == 0 ? 1.1 : 2.1);
        Assert.InRange(missRatio, 0.2, capacity == 1000 && !isSized ? 0.295 : 0.32);
    }

    [Theory]
    [InlineData(100, false, 0)]
    [InlineData(100, false, 0.25)]
    [InlineData(1000, false, 0.25)]
    [InlineData(250, true, 0.25)]
    public void With_the_guard_in_charge_a_crowd_costs_at_most_four_copies(int capacity, bool isSized, double writeCost)
    {
        (CacheController cache, School school) = Cache(capacity, isSized, writeCost);
        using IEnumerator<int> bait = BaitAndSwitch.Requests(int.MaxValue, capacity).GetEnumerator();
        for (int crowd = 0; crowd < 6; crowd++)
        {
            // Long enough for the bait to spend all of the reserve that it can.
            for (int underGuard = 0, t = 0; underGuard < 100 * capacity || !cache.Statistics.GuardInCharge; t++)
            {
                bait.MoveNext();
                cache.Access(-1 - bait.Current, MeanSize);
                underGuard += cache.Statistics.GuardInCharge ? 1 : 0;
                Assert.True(t < 5000 * capacity, "The guard did not take charge.");
            }

            IEnumerable<int> requests = crowd % 2 == 0 ? school.Lesson(school.NewLesson()) : school.Update();
            Assert.InRange(Replay(cache, school, requests).Copies, 1, 4);
        }
    }

    /// <summary>No gap is a 64th of the one before, so only their run shows the interest.</summary>
    [Theory]
    [InlineData(20, 4)]
    [InlineData(300, 4)]
    public void A_crowd_that_builds_up_slowly_gets_in_too(int gap, int copies)
    {
        (CacheController cache, School school) = Cache(1000, isSized: false, writeCost: 0.25);
        int[] objects = school.NewLesson();
        Replay(cache, school, [.. school.Steady(200_000), .. objects, .. school.Steady(1000)]);

        IEnumerable<int> rounds = Enumerable.Range(0, 30).SelectMany(_ => objects.Concat(school.Steady(gap)));
        Assert.InRange(Replay(cache, school, rounds).Copies, 1, copies);
    }

    [Theory]
    [InlineData(10, 0.25, 2)]
    [InlineData(20, 0, 1)]
    [InlineData(3, 0.25, 4)]
    public void A_large_object_needs_more_evidence_the_larger_it_is(int partOfCapacity, double writeCost, int copies)
    {
        (CacheController cache, School school) = Cache(1000, isSized: true, writeCost);
        Replay(cache, school, school.Steady(200_000));

        long size = cache.Options.CapacityBytes!.Value / partOfCapacity;
        Assert.Equal(copies, Enumerable.Range(0, 30).Count(_ => cache.Access(-1, size) != Verdict.Hit));
    }

    [Fact]
    public void Crowds_that_fill_the_cache_make_way_for_the_next()
    {
        (CacheController cache, School school) = Cache(4000, isSized: true, writeCost: 0.25);
        Replay(cache, school, school.Steady(200_000));

        long size = cache.Options.CapacityBytes!.Value / 10;
        Assert.All(Enumerable.Range(-30, 30), video =>
            Assert.InRange(Enumerable.Range(0, 30).Count(_ => cache.Access(video, size) != Verdict.Hit), 1, 3));
    }

    [Theory]
    [InlineData("declined")]
    [InlineData("never stored")]
    [InlineData("oversized")]
    [InlineData("pins")]
    [InlineData("shrunk")]
    public void What_the_policy_did_not_cause_shuts_no_crowd_out(string cause)
    {
        (CacheController cache, School school) = Cache(250, isSized: true, writeCost: 0.25);
        cache.Replay(BaitAndSwitch.Requests(500_000, capacity: 250).Select(id => -1 - id), MeanSize);
        long capacity = cache.Options.CapacityBytes!.Value;
        cache = cause == "shrunk" ? cache.Reconfigure(cache.Options with { CapacityBytes = capacity / 2 }) : cache;
        cache.Remove(Traffic.Key(-1));
        for (int t = 0; t < 20_000; t++)
        {
            HashedKey leader = cache.Hash(Traffic.Key(-1));
            _ = cause switch
            {
                "declined" or "never stored" => cache.Record(leader, cause == "declined" ? MeanSize : capacity / 2),
                "oversized" when t < 500 => cache.Access(leader, long.MaxValue) == Verdict.Hit,
                "pins" when t < 50 => cache.Pin(Traffic.Key(int.MaxValue - t), MeanSize) == Verdict.Hit,
                _ => false,
            };
            if (cause == "declined")
            {
                cache.Decline();
            }
        }

        Assert.InRange(Replay(cache, school, school.Lesson(school.NewLesson())).Copies, 1, 4);
    }

    private static (CacheController, School) Cache(int capacity, bool isSized, double writeCost) => (
        new CacheController(new()
        {
            CapacityItems = isSized ? 4 * capacity : capacity,
            CapacityBytes = isSized ? capacity * MeanSize : null,
            Policy = Traffic.Seeded() with { WriteCost = writeCost },
        }),
        new School(catalog: 3 * capacity));

    private static (double Copies, double MissRatio) Replay(CacheController cache, School school, IEnumerable<int> ids)
    {
        HashSet<int> objects = [];
        (double requests, double misses, double copies) = (0, 0, 0);
        foreach (int id in ids)
        {
            // From a tenth of the mean to nearly twice it.
            int miss = cache.Access(id, MeanSize * (1 + (id * 7L % 19)) / 10) == Verdict.Hit ? 0 : 1;
            (requests, misses) = (requests + 1, misses + miss);
            if (school.IsForCrowd(id))
            {
                objects.Add(id);
                copies += miss;
            }
        }

        return (copies / objects.Count, misses / requests);
    }
}
