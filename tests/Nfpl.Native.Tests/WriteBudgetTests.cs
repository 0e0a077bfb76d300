using Nfpl.Simulation.Workloads;

namespace Nfpl.Native.Tests;

public class WriteBudgetTests
{
    private const long Daily = 2_000_000;
    private const long Burst = Daily / 4;
    private const int RequestsPerHour = 1200;

    [Theory]
    [InlineData(Policy.Adaptive, false)]
    [InlineData(Policy.Adaptive, true)]
    [InlineData(Policy.LNfpl, false)]
    public void Over_a_week_no_day_exceeds_the_budget_and_its_burst(Policy policy, bool isAuto)
    {
        CacheController cache = Budgeted(policy, isAuto);
        List<long> hours = [];
        foreach (int[] hour in Workload.Shift(7 * 24 * RequestsPerHour, 50_000, 20_000).Chunk(RequestsPerHour))
        {
            // One day is silent, so that unspent budget could pile up.
            bool isSilent = hours.Count / 24 == 2;
            hours.Add(hour.Sum(id =>
            {
                cache.AdvanceTime(TimeSpan.FromHours(1) / RequestsPerHour);
                long size = 1000 + (id % 19_000);
                return !isSilent && cache.Access(id, size) == Verdict.Admit ? size : 0;
            }));
        }

        long[] days = [.. Enumerable.Range(0, hours.Count - 23).Select(start => hours.Skip(start).Take(24).Sum())];
        Assert.InRange(days.Max(), Daily, Daily + Burst);
        Assert.InRange(days[^1], 0.8 * Daily, Daily + Burst);
        Assert.Equal(hours.Sum(), cache.Statistics.AdmittedBytes);
        Assert.True(cache.Statistics.WriteBudgetRefusals > 1000);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_scarce_budget_goes_to_the_best_candidates(bool isAuto)
    {
        // The budget buys 200 objects a day. 10,000 keys come once, and 150 come twenty times each.
        CacheController cache = Budgeted(Policy.Adaptive, isAuto);
        Random random = new(1);
        for (int day = 0; day < 4; day++)
        {
            int first = day * 100_000;
            for (int t = 0; t < 13_000; t++)
            {
                cache.AdvanceTime(TimeSpan.FromDays(1) / 13_000);
                cache.Access(first + (random.Next(13) < 3 ? random.Next(150) : 1000 + t), size: 10_000);
            }

            Assert.InRange(cache.CountResident(first, 150), 130, 150);
        }
    }

    [Fact]
    public void Growth_and_pins_are_charged_and_no_call_but_time_refills_the_budget()
    {
        CacheController cache = Budgeted(Policy.Adaptive);
        Assert.Equal(Verdict.Skip, cache.Access("huge"u8, Burst + 1));
        Assert.Equal(Verdict.Admit, cache.Access("grows"u8, 100));
        Assert.Equal(Verdict.Hit, cache.Access("grows"u8, 300));
        Assert.Equal(Verdict.Admit, cache.Pin("pinned"u8, Burst - 400));
        Assert.Equal(Verdict.Skip, cache.Pin("late"u8, 101));

        cache.Clear();
        cache = CacheController.Restore(cache.Reconfigure(cache.Options with { CapacityItems = 50 }).Saved());
        Assert.Equal(100, cache.Statistics.WriteBudgetBytes);

        for (int millisecond = 0; millisecond < 864_000; millisecond++)
        {
            cache.AdvanceTime(TimeSpan.FromMilliseconds(1));
        }

        Assert.Equal(100 + (Daily / 100), cache.Statistics.WriteBudgetBytes);
        cache.AdvanceTime(TimeSpan.MaxValue);
        Assert.Equal(Burst, cache.Statistics.WriteBudgetBytes);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(1L << 40)]
    public void Auto_writes_freely_while_the_budget_is_slack_or_absent(long? daily)
    {
        CacheController free = new(new() { CapacityItems = 300, Policy = Traffic.Seeded() with { WriteCost = 0 } });
        CacheController auto = new(new() { CapacityItems = 300, WriteBytesPerDay = daily, Policy = Auto });
        Assert.All(Workload.SchoolDays(30_000, 900), id => Assert.Equal(free.Access(id), auto.Access(id)));
    }

    [Theory]
    [InlineData(0.2)]
    [InlineData(0.5)]
    public void Under_a_tight_budget_auto_misses_less_than_rationing_free_writes(double shareOfLrus)
    {
        const int Days = 40;
        const int Requests = 300_000;
        long daily = (long)(shareOfLrus * 0.36 * Requests / Days);
        long Misses(PolicyOptions policy)
        {
            CacheController cache = new(new() { CapacityItems = 1000, WriteBytesPerDay = daily, Policy = policy });
            foreach (int id in Workload.SchoolDays(Requests, 3000))
            {
                cache.AdvanceTime(TimeSpan.FromDays(Days) / Requests);
                cache.Access(id);
            }

            Assert.InRange(cache.Statistics.AdmittedBytes, 0.9 * daily * Days, daily * (Days + 0.25));
            return Requests - cache.Statistics.Hits;
        }

        Assert.InRange(Misses(Auto), 0, Misses(Traffic.Seeded() with { WriteCost = 0 }));
    }

    private static PolicyOptions Auto => Traffic.Seeded() with { AutoWriteCost = true };

    private static CacheController Budgeted(Policy policy, bool isAuto = false) => new(new()
    {
        CapacityItems = 2000,
        WriteBytesPerDay = Daily,
        Policy = Traffic.Seeded(policy) with { AutoWriteCost = isAuto },
    });
}
