using Nfpl.Native;

namespace Nfpl.Device.Configuration;

/// <summary><see cref="PolicyOptions"/>, as the file gives them.</summary>
internal sealed record PolicySettings
{
    private static readonly PolicyOptions Defaults = new();

    public Policy Name { get; set; } = Defaults.Name;

    public long? Horizon { get; set; }

    public int Batch { get; set; } = Defaults.Batch;

    public double SampleProbability { get; set; } = Defaults.SampleProbability;

    public int? SamplesPerBatch { get; set; }

    public double ObserveProbability { get; set; } = Defaults.ObserveProbability;

    public Regime Regime { get; set; } = Defaults.Regime;

    public double? Eta { get; set; }

    public int? TrackedKeys { get; set; }

    public Objective Objective { get; set; } = Defaults.Objective;

    public WriteCost WriteCost { get; set; } = new(Defaults.WriteCost);

    public ulong? Seed { get; set; }

    public PolicyOptions ToOptions() => WriteCost.ApplyTo(new()
    {
        Name = Name,
        Horizon = Horizon,
        Batch = Batch,
        SampleProbability = SampleProbability,
        SamplesPerBatch = SamplesPerBatch,
        ObserveProbability = ObserveProbability,
        Regime = Regime,
        Eta = Eta,
        TrackedKeys = TrackedKeys,
        Objective = Objective,
        Seed = Seed,
    });
}
