using CsCheck;

namespace Nfpl.Native.Tests;

/// <summary>Both fronts against a naive Algorithm 1 that is given the same noise and the same samples.</summary>
public class AlgorithmOneTests
{
    public static TheoryData<Policy, double?> Variants => new()
    {
        { Policy.LNfpl, 0.01 }, { Policy.LNfpl, 0.37 }, { Policy.LNfpl, 1 }, { Policy.LNfpl, 1.5 },
        { Policy.LNfpl, 4 }, { Policy.LNfpl, 31.62 }, { Policy.LNfpl, null },
        { Policy.SNfpl, 0.37 }, { Policy.SNfpl, 7.3 }, { Policy.SNfpl, null },
        { Policy.DNfpl, 0.37 }, { Policy.DNfpl, 7.3 }, { Policy.DNfpl, null },
    };

    [Theory]
    [MemberData(nameof(Variants))]
    public void A_catalog_matches_Algorithm_1(Policy policy, double? eta) => Cases(policy, eta).Check(30, run =>
    {
        CatalogCache cache = new(run.Catalog, run.Capacity, run.Options);
        NaiveNfpl naive = NaiveFor(run, cache.Engine.Scores);
        Enumerable.Range(0, run.Catalog).ToList().ForEach(_ => naive.AddFile());
        naive.Update();

        Random random = new(run.Seed);
        long fetches = 0;
        foreach (int id in Requests(run))
        {
            bool observed = random.NextDouble() < run.Options.ObserveProbability;
            (long countBefore, HashSet<int> before) = (cache.Engine.Scores.CountOf(id), naive.Cache);
            Assert.Equal(before.Contains(id), observed ? cache.Access(id) : cache.Access(id, observed: false));

            bool sampled = run.Options.SampleProbability == 1 || cache.Engine.Scores.CountOf(id) > countBefore;
            naive.Request(id, observed && sampled);
            fetches += naive.Cache.Except(before).Count();
            Assert.True(naive.Cache.SetEquals(Enumerable.Range(0, run.Catalog).Where(cache.Contains)));
        }

        Assert.Equal(fetches, cache.Admissions);
    });

    [Theory]
    [MemberData(nameof(Variants))]
    public void Keys_are_admitted_when_Algorithm_1_holds_them(Policy policy, double? eta) =>
        Cases(policy, eta).Check(30, run =>
        {
            ControllerOptions options = new() { CapacityItems = run.Capacity, Policy = run.Options };
            ObedientCache cache = new(new CacheController(options));
            NfplEngine engine = cache.Controller.Parts.Policy.Engine;
            NaiveNfpl naive = NaiveFor(run, engine.Scores);

            // The catalog is the keys seen so far, numbered as they came.
            Dictionary<string, int> files = [];
            foreach (string key in Requests(run).Select(id => $"/{id}"))
            {
                if (files.TryAdd(key, files.Count))
                {
                    naive.AddFile();
                }

                (bool wasStored, long countedBefore) = (cache.Stored.ContainsKey(key), engine.Counted);
                Verdict verdict = cache.Access(key);
                naive.Request(files[key], run.Options.SampleProbability == 1 || engine.Counted > countedBefore);

                Verdict onMiss = naive.Cache.Contains(files[key]) ? Verdict.Admit : Verdict.Skip;
                Assert.Equal(wasStored ? Verdict.Hit : onMiss, verdict);
                Assert.DoesNotContain(cache.Evicted, victim => naive.Cache.Contains(files[victim]));
            }

            cache.Audit();
        });

    [Fact]
    public void A_grid_wider_than_the_countdown_misses_no_line()
    {
        Run run = new(Catalog: 3, Capacity: 1, Seed: 1, Traffic.Seeded(Policy.LNfpl) with { Eta = 20_000.25 });
        CatalogCache cache = new(run.Catalog, run.Capacity, run.Options);
        NaiveNfpl naive = NaiveFor(run, cache.Engine.Scores);
        Enumerable.Range(0, run.Catalog).ToList().ForEach(_ => naive.AddFile());
        naive.Update();
        foreach (int id in Traffic.Uniform(200_000, first: 0, run.Catalog))
        {
            Assert.Equal(naive.Cache.Contains(id), cache.Access(id));
            naive.Request(id, counted: true);
        }

        Assert.InRange(cache.ScoreUpdates, 8, 12);
    }

    private static NaiveNfpl NaiveFor(Run run, Scores scores) =>
        new(run.Capacity, run.Options.Batch, run.Options.Name == Policy.LNfpl, scores.GammaOf, () => scores.Eta);

    /// <summary>Skewed, and the popular ids change halfway.</summary>
    private static IEnumerable<int> Requests(Run run)
    {
        Random random = new(run.Seed + 1);
        return Enumerable.Range(0, 600)
            .Select(t => ((int)(run.Catalog * Math.Pow(random.NextDouble(), 2)) + (t / 300 * 5)) % run.Catalog);
    }

    private static Gen<Run> Cases(Policy policy, double? eta) =>
        from catalog in Gen.Int[1, 30]
        from capacity in Gen.Int[1, 12]
        from batch in Gen.OneOfConst(1, 1, 2, 10)
        from p in Gen.OneOfConst(1, 1, 0.7)
        from q in Gen.OneOfConst(1, 1, 0.5)
        from seed in Gen.Int[0, 1 << 30]
        select new Run(catalog, capacity, seed, new PolicyOptions
        {
            Name = policy,
            Eta = eta,
            Batch = batch,
            ObserveProbability = p,
            SampleProbability = q,
            Seed = (ulong)seed,
        });

    private sealed record Run(int Catalog, int Capacity, int Seed, PolicyOptions Options);
}
