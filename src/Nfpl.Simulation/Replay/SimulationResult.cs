using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Traces;

namespace Nfpl.Simulation.Replay;

/// <summary>How one policy did at one capacity.</summary>
internal sealed record PolicyResult(SimulatedPolicy Policy, Capacity Capacity, Outcome Outcome, TraceSummary Trace)
{
    /// <summary>Where every object is empty, each counts the same.</summary>
    public double ByteMissRatio =>
        Trace.RequestedBytes == 0 ? Outcome.MissRatio : Outcome.MissedBytes / (double)Trace.RequestedBytes;

    /// <summary>Misses beyond those of the best fixed set. Null under a byte capacity.</summary>
    public double? Regret => Capacity.Bytes is null ? RegretAt(Trace.Requests) : null;

    public double RegretAt(long position) =>
        Outcome.MissesAt(position) - Trace.BestMissesAt(position, Capacity.ItemLimit);
}

/// <summary>All that a replay found. <c>All</c> includes the capacities that were added for charts.</summary>
internal sealed record SimulationResult(
    SimulationPlan Plan, TraceReader Source, TraceSummary Trace, IReadOnlyList<PolicyResult> All)
{
    /// <summary>The results at the capacities that were asked for.</summary>
    public IEnumerable<PolicyResult> Results => All.Where(result => Plan.Capacities.Contains(result.Capacity));

    /// <summary>The results at the capacity that a report looks at closely: the middle one of those given.</summary>
    public List<PolicyResult> AtFocus =>
        [.. All.Where(result => result.Capacity == Plan.Capacities[(Plan.Capacities.Count - 1) / 2])];

    /// <summary>The theorem's bound on the expected regret after so many requests.</summary>
    public double Bound(long requests, Capacity capacity) =>
        RegretBound.Misses(requests, capacity.ItemLimit, Plan.Options);
}
