using System.Numerics;
using CsCheck;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Native.Tests;

public class NoiseTests
{
    [Theory]
    [InlineData(1, 1, 31.6228)]
    [InlineData(100, 1, 316.2278)]
    [InlineData(1, 0.7, 22.1359)]
    public void Eta_defaults_to_p_times_the_root_of_BT_over_2C(int batch, double p, double eta)
    {
        PolicyOptions options = new() { Name = Policy.LNfpl, Horizon = 200_000, Batch = batch, ObserveProbability = p };
        Assert.Equal(eta, new CatalogCache(1000, 100, options).Eta, tolerance: 0.0001);
    }

    [Fact]
    public void Without_a_horizon_eta_stays_within_twice_its_value_for_the_time_so_far()
    {
        CacheController cache = Traffic.Controller(items: 10, policy: Policy.LNfpl);
        for (int t = 1; t <= 100_000; t++)
        {
            cache.Access(t % 50);
            Assert.InRange(cache.Statistics.Eta / Math.Sqrt(Math.Max(t, 80) / 20.0), 1, 2);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1_000_000)]
    [InlineData(1_000_000_000_000)]
    public void Gamma_is_uniform_however_often_eta_has_doubled(long counted)
    {
        Noise noise = new(Traffic.Seeded(Policy.LNfpl), capacity: 100, seed: 1);
        noise.GrowTo(counted);
        int[] bins = new int[20];
        for (ulong hash = 0; hash < 100_000; hash++)
        {
            bins[noise.Gamma(hash) * bins.Length / noise.Eta]++;
        }

        Assert.All(bins, count => Assert.InRange(count, 4700, 5300));
    }

    [Fact]
    public void Redrawn_noise_is_uniform_and_independent_of_the_last_draw_and_the_next_id()
    {
        Noise noise = new(Traffic.Seeded(Policy.DNfpl), capacity: 100, seed: 1);
        int[] cells = new int[64];
        for (int round = 0; round < 64_000; round++)
        {
            long Quarter(ulong id) => noise.Gamma(id) * 4 / noise.Eta;
            long before = Quarter(7);
            noise.Redraw(round + 1);
            cells[(before * 16) + (Quarter(7) * 4) + Quarter(8)]++;
        }

        Assert.All(cells, count => Assert.InRange(count, 870, 1130));
    }

    [Fact]
    public void No_score_falls_when_eta_doubles() => Gen.Select(Gen.ULong, Gen.Long[0, 1 << 20]).Check(2000, key =>
    {
        Noise noise = new(Traffic.Seeded(Policy.LNfpl) with { ObserveProbability = 0.7 }, capacity: 100, seed: 1);
        for (int doubling = 0; doubling < 12; doubling++)
        {
            (long before, long eta) = (noise.Score(key.Item1, key.Item2), noise.Eta);
            noise.GrowTo(noise.DoublesAfter + 1);
            Assert.Contains(noise.Score(key.Item1, key.Item2) - before, new[] { 0, eta });
        }
    });

    [Theory]
    [InlineData(int.MaxValue - 500)]
    [InlineData(10_000_000_000)]
    [InlineData(Noise.MaxCount - 1000)]
    public void Scores_stay_on_the_grid_after_years_of_requests(long count)
    {
        NfplEngine engine = new CatalogCache(2, 1, Traffic.Seeded(Policy.LNfpl) with { Eta = 3.3 }).Engine;
        engine.Leaders.Depose(0);
        engine.Start(0, count, size: 0);
        (BigInteger gamma, BigInteger eta) =
            ((long)(engine.Scores.GammaOf(0) * 65536), (long)(engine.Scores.Eta * 65536));
        for (int added = 1; added <= 990; added++)
        {
            engine.Request(0, hit: false);
            BigInteger lines = (((BigInteger)(count + added) * 65536) - gamma + eta - 1) / eta;
            Assert.Equal(gamma + (eta * lines), engine.Scores.ScoreOf(0));
        }

        Assert.InRange(engine.Scores.Updates, 299, 301);
    }

    [Fact]
    public void A_count_stops_at_its_limit_and_keeps_its_lead()
    {
        NfplEngine engine = new CatalogCache(2, 1, Traffic.Seeded(Policy.SNfpl) with { Eta = 3.3 }).Engine;
        engine.Leaders.Depose(0);
        engine.Start(0, Noise.MaxCount - 5, size: 0);
        for (int t = 0; t < 100; t++)
        {
            engine.Request(t % 2, hit: false);
        }

        Assert.Equal((Noise.MaxCount, true), (engine.Scores.CountOf(0), engine.Scores.IsLeader(0)));
    }

    [Fact]
    public void The_lazy_score_moves_on_one_request_in_eta()
    {
        CatalogCache cache = new(10_000, 100, Traffic.Seeded(Policy.LNfpl) with { Horizon = 200_000 });
        double missRatio = Workload.Zipf(200_000, 10_000).Average(id => cache.Access(id) ? 0.0 : 1.0);
        Assert.Equal(0.479, missRatio, tolerance: 0.01);
        Assert.Equal(1, cache.ScoreUpdates * cache.Eta / 200_000, tolerance: 0.05);
    }
}
