using System.Numerics;
using CsCheck;
using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Replay;

namespace Nfpl.Simulation.Tests.Caches;

public class BaselineTests
{
    private const string Seed = "0000000000a1";
    private const int Catalog = 12;

    private static readonly Gen<int[]> Ids = Gen.Int[0, Catalog - 1].Array[1, 200];

    public static TheoryData<string> AllPolicies => [.. SimulatedPolicy.All.Select(policy => policy.Name)];

    [Theory]
    [InlineData("lru")]
    [InlineData("lfu")]
    public void Decides_as_a_naive_model_does(string policy) => Check(Gen.Select(Ids, Gen.Int[1, 8]), test =>
    {
        (int[] ids, int items) = test;
        List<int> oldestFirst = [];
        int[] counts = new int[Catalog];
        bool Model(int id)
        {
            counts[id]++;
            bool hit = oldestFirst.Remove(id);
            if (oldestFirst.Count == items)
            {
                oldestFirst.Remove(policy == "lru" ? oldestFirst[0] : oldestFirst.MinBy(other => counts[other]));
            }

            oldestFirst.Add(id);
            return hit;
        }

        Assert.Equal(Array.ConvertAll(ids, Model), Hits(policy, new Capacity(items), ids));
    });

    [Fact]
    public void Belady_hits_as_often_as_the_best_of_all_schedules() => Check(Gen.Select(Ids, Gen.Int[1, 3]), test =>
    {
        (int[] ids, int items) = test;

        // The most hits that end in each set of residents, kept as a bit mask.
        Dictionary<int, int> best = new() { [0] = 0 };
        foreach (int id in ids)
        {
            Dictionary<int, int> next = [];
            foreach ((int held, int hits) in best)
            {
                foreach (int dropped in Enumerable.Range(0, Catalog + 1))
                {
                    int after = (held | (1 << id)) & ~(1 << dropped);
                    if (BitOperations.PopCount((uint)after) <= items)
                    {
                        next[after] = Math.Max(next.GetValueOrDefault(after), hits + ((held >> id) & 1));
                    }
                }
            }

            best = next;
        }

        Assert.Equal(best.Values.Max(), Hits("belady", new Capacity(items), ids).Count(hit => hit));
    });

    [Fact]
    public void The_fixed_set_holds_the_most_requested() => Check(Gen.Select(Ids, Gen.Int[1, 15]), test => Assert.Equal(
        test.Item1.CountBy(id => id).Select(count => count.Value).OrderDescending().Take(test.Item2).Sum(),
        Hits("static-opt", new Capacity(test.Item2), test.Item1).Count(hit => hit)));

    [Theory]
    [InlineData(Objective.Bytes, 6)]
    [InlineData(Objective.Requests, 5)]
    public void The_fixed_set_follows_the_objective(Objective objective, int misses)
    {
        Sample trace = Sample.OfLines([.. Enumerable.Repeat("big,100\nx,1\ny,1", 3), "big,100", "big,100"]);
        SimulationPlan plan = Plans.Of("static-opt", new Capacity(null, 100)) with
        {
            Options = new() { Objective = objective },
        };

        Assert.Equal(misses, trace.Simulate(plan).All[0].Outcome.Misses);
    }

    [Theory]
    [InlineData(new[] { 0, 0, 0 }, true)]
    [InlineData(new[] { 0, 0 }, false)]
    [InlineData(new[] { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0 }, true)]
    public void S3_FIFO_keeps_through_a_scan_what_was_hit_twice_or_came_back(int[] before, bool kept) =>
        Assert.Equal(kept, Hits("s3-fifo", new Capacity(10), [.. before, .. Enumerable.Range(100, 100), 0])[^1]);

    /// <summary>A hit proves that the object was held since its last request, at the size that it had then.</summary>
    [Theory]
    [MemberData(nameof(AllPolicies))]
    public void Never_holds_more_than_its_capacity_while_sizes_change(string policy)
    {
        Gen<long> size = Gen.Frequency((8, Gen.Long[0, 12]), (2, Gen.Long[0, 120]), (1, Gen.Const(long.MaxValue)));
        var capacities = Gen.Select(Gen.Int[0, 6], Gen.Long[1, 100], (n, b) => new Capacity(n > 0 ? n : null, b));
        int hitsSeen = 0;
        Check(Gen.Select(Ids, size.Array[200], capacities), test =>
        {
            (int[] ids, long[] sizes, Capacity capacity) = test;
            bool[] hits = Hits(policy, capacity, ids, sizes);
            hitsSeen += hits.Count(hit => hit);
            for (int now = 0; now < ids.Length; now++)
            {
                Int128[] held =
                [
                    .. Enumerable.Range(0, now + 1)
                        .Where(t => Array.IndexOf(ids, ids[t], t + 1) is int next && next > now && hits[next])
                        .Select(t => (Int128)sizes[t]),
                ];
                Assert.InRange(held.Length, 0, capacity.ItemLimit);
                Assert.InRange(held.Aggregate(Int128.Zero, (sum, bytes) => sum + bytes), 0, capacity.ByteLimit);
            }
        });
        Assert.InRange(hitsSeen, 100, int.MaxValue);
    }

    private static void Check<T>(Gen<T> cases, Action<T> assert)
    {
        PCG random = PCG.Parse(Seed);
        for (int i = 0; i < 60; i++)
        {
            assert(cases.Generate(random, null, out _));
        }
    }

    private static bool[] Hits(string name, Capacity capacity, int[] ids, long[]? sizes = null)
    {
        using var reader = Sample.OfLines(["key,size", .. ids.Select((id, t) => $"{id},{sizes?[t] ?? 1}")]).Open();
        RecordedTrace trace = new(hasSizes: true);
        for (RequestBlock block = new(); block.TryFill(reader);)
        {
            trace.Append(block);
        }

        SimulatedPolicy policy = SimulatedPolicy.Parse(name);
        PolicyOptions options = new() { Seed = 1 };
        SimulatedCache cache =
            policy.IsOffline ? policy.Create(capacity, options, trace) : policy.Create(capacity, options);
        return [.. ids.Select((id, t) => cache.Access(new([(byte)id], (ulong)trace[t].Id, trace[t].Size)))];
    }
}
