namespace Nfpl.Native.Tests;

public class OptionTests
{
    private static readonly Dictionary<string, ControllerOptions> Wrong = new()
    {
        ["capacity.items must be from 1 to 100000000, not 0"] = new() { CapacityItems = 0 },
        ["capacity.items must be from 1 to 100000000, not 2147483647"] = new() { CapacityItems = int.MaxValue },
        ["capacity.bytes must be from 1 to"] = new() { CapacityBytes = 0 },
        ["capacity.keyBytes must be from 4096 to"] = new() { KeyBytes = 100 },
        ["writeBudget.bytesPerDay must be from 1 to"] = new() { WriteBytesPerDay = -1 },
        ["writeBudget.burstBytes needs writeBudget.bytesPerDay"] = new() { WriteBurstBytes = 1 },
        ["policy.name is not a known policy"] = new() { Policy = new() { Name = (Policy)9 } },
        ["policy.horizon must be from 1 to"] = new() { Policy = new() { Horizon = 0 } },
        ["policy.batch must be from 1 to"] = new() { Policy = new() { Batch = 0 } },
        ["policy.sampleProbability must be from"] = new() { Policy = new() { SampleProbability = double.NaN } },
        ["policy.observeProbability must be from"] = new() { Policy = new() { ObserveProbability = 1.1 } },
        ["policy.samplesPerBatch must be from 1 to 1, not 2"] = new() { Policy = new() { SamplesPerBatch = 2 } },
        ["policy.eta must be from"] = new() { Policy = new() { Eta = 0 } },
        ["policy.trackedKeys must be from 20000 to"] = new() { Policy = new() { TrackedKeys = 10_000 } },
        ["policy.writeCost must be from 0 to 100"] = new() { Policy = new() { WriteCost = double.PositiveInfinity } },
    };

    public static TheoryData<string> Messages => [.. Wrong.Keys];

    [Theory]
    [MemberData(nameof(Messages))]
    public void A_wrong_setting_is_named(string message) =>
        Assert.StartsWith(message, Assert.Throws<OptionException>(() => new CacheController(Wrong[message])).Message);

    [Fact]
    public void A_catalog_takes_only_the_papers_policies() =>
        Assert.Equal("policy.name", Assert.Throws<OptionException>(() => new CatalogCache(10, 1, new())).Setting);

    [Fact]
    public void The_bound_is_the_theorems()
    {
        Assert.Equal(12_649.1, RegretBound.Misses(200_000, 100, new()), tolerance: 0.1);
        PolicyOptions thinned = new() { Batch = 100, ObserveProbability = 0.5, SamplesPerBatch = 20 };
        Assert.Equal(1_265_227.3, RegretBound.Misses(200_000, 100, thinned), tolerance: 0.1);
    }
}
