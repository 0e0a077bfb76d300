namespace Nfpl.Native.Tests;

public class SamplerTests
{
    [Theory]
    [InlineData(Regime.Bpo, 0.5, 0.5)]
    [InlineData(Regime.Mpo, 0.1, 0.5)]
    [InlineData(Regime.Hpo, 0.5, 0.1)]
    public void The_class_that_is_fully_seen_is_thinned_by_p(Regime regime, double hitShare, double missShare)
    {
        Sampler sampler = new(new() { Regime = regime, ObserveProbability = 0.2, SampleProbability = 0.5 }, seed: 1);
        double Share(bool hit) => Enumerable.Range(0, 100_000).Average(_ => sampler.Next(hit) ? 1.0 : 0.0);
        Assert.Equal(hitShare, Share(hit: true), tolerance: 0.01);
        Assert.Equal(missShare, Share(hit: false), tolerance: 0.01);
    }

    [Fact]
    public void Fixed_sampling_takes_exactly_b_of_each_batch_from_any_position()
    {
        Sampler sampler = new(new() { Batch = 10, SamplesPerBatch = 3 }, seed: 1);
        int[] taken = new int[10];
        for (int batch = 1; batch <= 10_000; batch++)
        {
            for (int position = 0; position < taken.Length; position++)
            {
                taken[position] += sampler.Next(hit: false) ? 1 : 0;
            }

            Assert.Equal((3 * batch, true), (taken.Sum(), sampler.IsAtBatchEnd));
        }

        Assert.All(taken, count => Assert.InRange(count, 2850, 3150));
    }
}
