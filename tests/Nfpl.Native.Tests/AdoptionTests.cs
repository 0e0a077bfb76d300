using CsCheck;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Native.Tests;

/// <summary>The calls for a cache that learns a size only by storing.</summary>
public class AdoptionTests
{
    [Fact]
    public void Questions_change_nothing() => Gen.Select(Script.AnyOptions, Gen.Int).Check(40, run =>
    {
        CacheController cache = Scripted(run.Item1, run.Item2);
        (byte[] before, int evicted) = (cache.Saved(), cache.EvictedCount);
        KeyBatch batch = new();
        for (int id = 0; !batch.IsFull; id++)
        {
            HashedKey key = cache.Hash(Key(id));
            _ = (cache.AdmissionLimit(key), cache.Peek(key));
            batch.Add(key);
        }

        cache.Prefetch(batch);
        Assert.Equal(evicted, cache.EvictedCount);
        Assert.True(before.AsSpan().SequenceEqual(cache.Saved()));
    });

    [Fact]
    public void An_object_within_its_limit_is_adopted_and_the_limit_agrees_with_Access() =>
        Gen.Select(Script.AnyOptions, Gen.Int).Check(60, run =>
        {
            CacheController cache = Scripted(run.Item1, run.Item2);
            foreach (int id in Traffic.Uniform(12, first: 0, count: 8).Where(id => !cache.Contains(Key(id))))
            {
                Verdict verdict = CacheController.Restore(cache.Saved()).Access(Key(id), size: 20);
                HashedKey key = cache.Hash(Key(id));
                Assert.False(cache.Record(key, size: 20));
                Assert.Equal(0, cache.EvictedCount);

                long? limit = cache.AdmissionLimit(key);
                Assert.Equal(verdict == Verdict.Admit, limit >= 20);
                if (limit is long most && cache.Parts.Adaptive is { Guard.InCharge: false })
                {
                    Assert.Equal(Verdict.Admit, cache.Adopt(key, most));
                }
            }
        });

    [Fact]
    public void Asking_first_misses_and_writes_as_knowing_the_size_does()
    {
        ControllerOptions options = new() { CapacityItems = 2000, CapacityBytes = 300_000, Policy = Traffic.Seeded() };
        (CacheController knowing, CacheController asking) = (new(options), new(options));
        foreach (int id in Workload.Shift(100_000, 20_000, period: 30_000))
        {
            long size = 100 + (id * 37 % 1900);
            knowing.Access(id, size);
            HashedKey key = asking.Hash(Traffic.Key(id));
            if (!asking.Record(key, asking.Peek(key).Size ?? 1000) && size <= asking.AdmissionLimit(key))
            {
                asking.RecordWrite(size);
                Assert.Equal(Verdict.Admit, asking.Adopt(key, size));
            }
        }

        Assert.Equal(1, (double)asking.Statistics.Hits / knowing.Statistics.Hits, tolerance: 0.01);
        Assert.Equal(1, (double)asking.Statistics.AdmittedBytes / knowing.Statistics.AdmittedBytes, tolerance: 0.1);
    }

    [Fact]
    public void An_anticipated_key_is_admitted_and_kept_for_a_while()
    {
        CacheController cache = Traffic.Controller(items: 1000);
        cache.Replay(Workload.Zipf(100_000, 3000, alpha: 0.8));
        HashedKey key = cache.Hash("tarball"u8);
        cache.Record(key, size: 1);
        Assert.Null(cache.AdmissionLimit(key));

        cache.Anticipate(key);
        Assert.Equal(Verdict.Admit, cache.Adopt(key, size: 1));
        cache.Replay(Workload.Zipf(240, 3000, alpha: 0.8, seed: 2));
        Assert.True(cache.Peek(key).IsResident);
        cache.Replay(Workload.Zipf(20_000, 3000, alpha: 0.8, seed: 3));
        Assert.False(cache.Peek(key).IsResident);
        Assert.Equal(120_241, cache.Statistics.Requests);
    }

    [Theory]
    [InlineData(Policy.Adaptive)]
    [InlineData(Policy.LNfpl)]
    public void Evict_takes_the_least_valuable_first_and_never_a_pin(Policy policy)
    {
        CacheController cache = Traffic.Controller(items: 200, policy: policy);
        cache.Pin("pinned"u8);
        cache.Replay(Workload.Zipf(50_000, 2000));

        Assert.All(Enumerable.Range(0, 150), _ => Assert.Equal((true, 1), (cache.Evict(), cache.EvictedCount)));
        Assert.Equal(10, cache.CountResident(first: 0, count: 10));
        Assert.Equal(49, Enumerable.Range(0, 100).Count(_ => cache.Evict()));
        Assert.True(cache.Peek(cache.Hash("pinned"u8)) is { IsPinned: true, Size: 1 });
        Assert.Null(cache.Parts.FindFault());
    }

    [Fact]
    public void The_growth_of_a_resident_is_fetched_and_not_hit()
    {
        CacheController cache = Traffic.Controller(items: 10);
        cache.Access("video"u8, size: 2);

        Assert.Equal(Verdict.Hit, cache.Access("video"u8, size: 5000));
        Assert.True(cache.Statistics is { RequestedBytes: 5002, HitBytes: 2, AdmittedBytes: 5000 });
    }

    [Fact]
    public void A_batch_gives_its_keys_back_and_refuses_one_too_many()
    {
        CacheController cache = Traffic.Controller(items: 10);
        KeyBatch batch = new();
        batch.Add(cache.Hash("short"u8));
        batch.Add(cache.Hash(new byte[CacheController.MaxKeyLength]));

        Assert.Throws<InvalidOperationException>(() => batch.Add(cache.Hash("more"u8)));
        Assert.Equal(Verdict.Admit, cache.Access(batch[0], size: 1));
        Assert.Equal(Verdict.Admit, cache.Access(batch[1], size: 1));
        Assert.True(cache.Contains("short"u8) && cache.Contains(new byte[CacheController.MaxKeyLength]));
        Assert.Throws<ArgumentException>(() => cache.Access(default(HashedKey), size: 1));
    }

    private static byte[] Key(int id) => System.Text.Encoding.ASCII.GetBytes($"k{id}");

    private static CacheController Scripted(ControllerOptions options, int seed)
    {
        (ObedientCache cache, Script script) = (new(new CacheController(options)), new(seed, catalog: 150));
        for (int step = 0; step < 500; step++)
        {
            script.Step(cache);
        }

        return cache.Controller;
    }
}
