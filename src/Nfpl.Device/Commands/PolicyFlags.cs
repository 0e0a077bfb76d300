using System.CommandLine;
using Nfpl.Device.Configuration;
using Nfpl.Native;

namespace Nfpl.Device.Commands;

/// <summary>The options that stand for the <c>policy</c> section of the daemon's configuration.</summary>
internal sealed class PolicyFlags
{
    private readonly Option<Objective?> _objective =
        Flags.Choice<Objective>("--objective", "What to save under a byte capacity. Default: bytes.");

    private readonly Option<WriteCost?> _writeCost = Flags.One<WriteCost?>(
        "--write-cost",
        "X|auto",
        "How many misses one admission is worth to adaptive; auto follows the write budget. Default: 0.25.",
        text => WriteCost.TryParse(text, out WriteCost cost) && !(cost.Number < 0)
            ? cost
            : throw Flags.Expected("a number of 0 or more, or auto", text));

    private readonly Option<double?> _p =
        Flags.Number("--p", "The share of requests that a policy observes. Default: 1.", max: 1);

    private readonly Option<Regime?> _regime =
        Flags.Choice<Regime>("--regime", "What p applies to: all requests, the misses, or the hits. Default: bpo.");

    private readonly Option<double?> _q =
        Flags.Number("--q", "The probability that an observed request is counted (NFPL-Var). Default: 1.", max: 1);

    private readonly Option<long?> _batch =
        Flags.Count("--batch", "The requests between two updates of the leaders. Default: 1.", int.MaxValue);

    private readonly Option<long?> _samples =
        Flags.Count("--samples-per-batch", "Count exactly this many requests of each batch (NFPL-Fix).", int.MaxValue);

    private readonly Option<long?> _horizon =
        Flags.Count("--horizon", "The requests that the noise is sized for. Default: none; with --prefetch, all.");

    private readonly Option<double?> _eta = Flags.Number("--eta", "The width of the noise. Default: p·sqrt(BT/2C).");

    private readonly Option<long?> _trackedKeys =
        Flags.Count("--tracked-keys", "How many keys have a count. Default: 4 × items, at least 16384.", int.MaxValue);

    private readonly Option<ulong?> _seed = Flags.Seed();

    public IEnumerable<Option> All =>
        [_objective, _writeCost, _p, _regime, _q, _batch, _samples, _horizon, _eta, _trackedKeys, _seed];

    public PolicyOptions Read(ParseResult parsed, PolicySettings defaults)
    {
        WriteCost cost = parsed.GetValue(_writeCost) ?? defaults.WriteCost;
        return cost.ApplyTo(new PolicyOptions
        {
            Objective = parsed.GetValue(_objective) ?? defaults.Objective,
            ObserveProbability = parsed.GetValue(_p) ?? defaults.ObserveProbability,
            Regime = parsed.GetValue(_regime) ?? defaults.Regime,
            SampleProbability = parsed.GetValue(_q) ?? defaults.SampleProbability,
            Batch = (int?)parsed.GetValue(_batch) ?? defaults.Batch,
            SamplesPerBatch = (int?)parsed.GetValue(_samples) ?? defaults.SamplesPerBatch,
            Horizon = parsed.GetValue(_horizon) ?? defaults.Horizon,
            Eta = parsed.GetValue(_eta) ?? defaults.Eta,
            TrackedKeys = (int?)parsed.GetValue(_trackedKeys) ?? defaults.TrackedKeys,
            Seed = parsed.GetValue(_seed) ?? defaults.Seed ?? 1,
        });
    }

    /// <summary>Words the controller's complaint in terms of these options.</summary>
    public string Explain(OptionException error) => $"{error.Setting} {error.Reason}."
        .Replace("policy.writeCost", _writeCost.Name)
        .Replace("policy.observeProbability", _p.Name)
        .Replace("policy.sampleProbability", _q.Name)
        .Replace("policy.samplesPerBatch", _samples.Name)
        .Replace("policy.trackedKeys", _trackedKeys.Name)
        .Replace("policy.", "--");
}
