using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Replay;

namespace Nfpl.Simulation.Sizing;

/// <summary>The controller at one capacity, and LRU if that was replayed too.</summary>
internal sealed record Choice(PolicyResult Ours, PolicyResult? Lru)
{
    public long CapacityBytes => Ours.Capacity.ByteLimit;

    public Card? Card => Card.For(CapacityBytes);
}

/// <summary>What a replay means for someone who is choosing a card.</summary>
internal sealed class Advice
{
    /// <summary>More capacity has stopped paying once a cache saves this share of what the best one does.</summary>
    public const double Enough = 0.95;

    private const long SliceBytes = 1 << 20;

    private readonly SimulationResult _simulation;

    private Advice(SimulationResult simulation, List<Choice> choices)
    {
        (_simulation, Choices) = (simulation, choices);
        double best = choices.Max(choice => choice.Ours.SavedBytes);
        Chosen = choices.Find(choice => choice.Ours.SavedBytes >= Enough * best) ?? choices[0];
    }

    /// <summary>From the smallest capacity up.</summary>
    public List<Choice> Choices { get; }

    /// <summary>The smallest that saves nearly as much as any.</summary>
    public Choice Chosen { get; }

    /// <summary>What a cache of unlimited size would save, which fetches each object once.</summary>
    public double MostSavedBytes => Math.Max(
        (double)_simulation.Trace.SentBytes - _simulation.Source.Sizes!.Footprint,
        Choices.Max(choice => choice.Ours.SavedBytes));

    /// <summary>
    /// Whether the chosen cache had room for all of the trace, so that a longer one may ask for more.
    /// </summary>
    public bool NeverFilled => Chosen.CapacityBytes >= _simulation.Source.Sizes!.Footprint;

    /// <summary>The days that the trace covers. Null if it has no times, or under an hour.</summary>
    public double? Days => _simulation.Source.Clock.Milliseconds >= TimeSpan.MillisecondsPerHour
        ? (double)_simulation.Source.Clock.Milliseconds / TimeSpan.MillisecondsPerDay
        : null;

    /// <summary>The daemon's options for the chosen cache.</summary>
    public ControllerOptions Options => ControllerCache.OptionsFor(
        Chosen.Ours.Capacity with { Items = Chosen.Ours.Capacity.Items ?? Items() },
        _simulation.Plan.Options with { Name = Chosen.Ours.Policy.Core!.Value },
        _simulation.Plan.WriteBudget);

    /// <summary>Null unless one of the controller's policies was replayed in bytes, on a trace with sizes.</summary>
    public static Advice? For(SimulationResult simulation)
    {
        List<PolicyResult> results = [.. simulation.Results];
        SimulatedPolicy? ours = simulation.Plan.Policies.Where(policy => policy.Core is not null)
            .OrderBy(policy => policy != SimulatedPolicy.Adaptive).FirstOrDefault();
        if (ours is null || !simulation.Source.HasSizes || results[0].Capacity.Bytes is null)
        {
            return null;
        }

        List<Choice> choices = results.FindAll(result => result.Policy == ours).ConvertAll(result => new Choice(
            result, results.Find(other => other.Policy == SimulatedPolicy.Lru && other.Capacity == result.Capacity)));
        choices.Sort((a, b) => a.CapacityBytes != b.CapacityBytes
            ? a.CapacityBytes.CompareTo(b.CapacityBytes)
            : a.Ours.Capacity.ItemLimit.CompareTo(b.Ours.Capacity.ItemLimit));
        return new Advice(simulation, choices);
    }

    /// <summary>
    /// Twice the objects that fill the cache, so that the limit on items never decides; and enough for slices. A cache
    /// that stayed nearly empty is taken to grow at most tenfold.
    /// </summary>
    private int Items()
    {
        (int held, long bytes) = Chosen.Ours.Outcome.Peak;
        double full = held * (NeverFilled ? Math.Clamp((double)Chosen.CapacityBytes / Math.Max(1, bytes), 1, 10) : 1);
        double items = Math.Max(1000, 2 * Math.Max(full, Chosen.CapacityBytes / SliceBytes));
        double unit = Math.Pow(10, Math.Floor(Math.Log10(items)) - 1);
        return (int)Math.Min(Math.Ceiling(items / unit) * unit, ControllerOptions.MaxItems);
    }
}
