using Nfpl.Simulation.Workloads;

namespace Nfpl.Simulation.Tests.Workloads;

public class WorkloadTests
{
    [Theory]
    [InlineData(1, 1.0)]
    [InlineData(50, 0.0)]
    [InlineData(50, 0.7)]
    [InlineData(1000, 1.0)]
    [InlineData(20, 3.0)]
    public void Zipf_asks_for_each_id_as_often_as_its_law_says(int catalog, double alpha)
    {
        const int Requests = 1_000_000;
        var counts = Workload.Zipf(Requests, catalog, alpha).CountBy(id => id).ToDictionary();
        double total = Enumerable.Range(1, catalog).Sum(rank => Math.Pow(rank, -alpha));

        Assert.Equal(catalog, counts.Count);
        Assert.All(Enumerable.Range(0, catalog), id =>
        {
            double expected = Requests * Math.Pow(id + 1, -alpha) / total;
            Assert.Equal(expected, counts[id], 5 * Math.Sqrt(expected));
        });
    }

    [Fact]
    public void The_seed_fixes_a_trace()
    {
        Assert.Equal(Workload.Zipf(100, 1000, seed: 7), Workload.Zipf(100, 1000, seed: 7));
        Assert.NotEqual(Workload.Zipf(100, 1000, seed: 7), Workload.Zipf(100, 1000, seed: 8));
    }

    [Fact]
    public void Zipf_RR_has_the_totals_of_Zipf_in_rounds_that_count_down_to_the_most_popular()
    {
        int[] trace = [.. Workload.ZipfRoundRobin(5000, 300)];

        Assert.Equal(
            Workload.Zipf(5000, 300).CountBy(id => id).Select(count => count.Value).OrderDescending(),
            trace.CountBy(id => id).OrderBy(count => count.Key).Select(count => count.Value));
        Assert.All(trace.Zip(trace[1..]), step => Assert.True(step.First == 0 || step.Second == step.First - 1));
    }

    [Fact]
    public void Round_robin_takes_each_id_in_turn() => Assert.Equal([2, 1, 0, 2, 1, 0, 2], Workload.RoundRobin(7, 3));

    [Fact]
    public void School_has_lessons_for_thirty_and_updates_for_ten_among_one_offs()
    {
        School school = new(catalog: 3000);
        int[] trace = [.. school.Days(8)];
        ILookup<int, int> byCount =
            trace.Where(id => id >= 3000).CountBy(id => id).ToLookup(id => id.Value, id => id.Key);

        Assert.Equal([1, 10, 30], byCount.Select(ids => ids.Key).Order());
        Assert.Equal((2 * 200, 8 * 25), (byCount[10].Count(school.IsForCrowd), byCount[30].Count(school.IsForCrowd)));
        Assert.DoesNotContain(byCount[1], school.IsForCrowd);
        Assert.Equal(trace, Workload.SchoolDays(trace.Length, 3000));
    }

    [Fact]
    public void Shift_moves_the_popular_set_each_period()
    {
        int[] popular =
        [
            .. Workload.Shift(50_000, 1000, period: 10_000).Chunk(10_000)
                .SelectMany(period => period.CountBy(id => id).OrderBy(count => count.Value).TakeLast(10))
                .Select(count => count.Key),
        ];

        Assert.Equal(50, popular.Distinct().Count());
        Assert.All(popular, id => Assert.InRange(id, 0, 999));
    }
}
