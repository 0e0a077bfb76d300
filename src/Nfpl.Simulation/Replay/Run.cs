using System.Diagnostics;
using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Simulation.Replay;

/// <summary>One cache's way through a trace: shows it the requests that it observes, and keeps the score.</summary>
internal sealed class Run(SimulatedCache cache, PolicyOptions options)
{
    // The seed also drives the policy's noise, which must not move in step with what is observed.
    private readonly RandomSource _random = new(RandomSource.Mix(~(options.Seed ?? 0)));
    private readonly Dictionary<long, long> _missesAt = [];
    private SimulatedCache? _cache = cache;

    public long Requests { get; private set; }

    public long Misses { get; private set; }

    public Int128 MissedBytes { get; private set; }

    public long Admissions { get; private set; }

    public Int128 AdmittedBytes { get; private set; }

    public TimeSpan Elapsed { get; private set; }

    public double MissRatio => (double)Misses / Requests;

    /// <summary>Replays a recorded trace from start to end.</summary>
    public static Run Through(RecordedTrace trace, SimulatedPolicy policy, Capacity capacity, PolicyOptions options)
    {
        options = policy.IsOffline ? options with { ObserveProbability = 1 } : options;
        Run run = new(policy.Create(capacity, options, trace), options);
        for (RequestBlock block = new(); block.TryFill(trace);)
        {
            run.Serve(block);
        }

        run.Finish();
        return run;
    }

    /// <summary>The misses up to one of the <see cref="Checkpoints"/>, or to the end.</summary>
    public long MissesAt(long position) => position == Requests ? Misses : _missesAt[position];

    public void Serve(RequestBlock block)
    {
        long start = Stopwatch.GetTimestamp();
        SimulatedCache served = _cache ?? throw new InvalidOperationException("The run has finished.");
        bool seesAll = options.ObserveProbability >= 1;
        long misses = 0;
        Int128 missedBytes = 0;
        for (int i = 0; i < block.Count; i++)
        {
            Request request = block[i];
            if (!(seesAll || Observes(served, request) ? served.Access(request) : served.Pass(request)))
            {
                misses++;
                missedBytes += request.Size;
            }
        }

        Requests = block.End;
        Misses += misses;
        MissedBytes += missedBytes;
        Elapsed += Stopwatch.GetElapsedTime(start);
        if (Checkpoints.IsAt(Requests))
        {
            _missesAt[Requests] = Misses;
        }
    }

    /// <summary>Takes the cache's totals, and lets go of its memory.</summary>
    public void Finish()
    {
        Admissions = _cache!.Admissions;
        AdmittedBytes = _cache.AdmittedBytes;
        _cache = null;
    }

    private bool Observes(SimulatedCache served, in Request request) =>
        _random.NextDouble() < options.ObserveProbability
        || (options.Regime != Regime.Bpo && served.Contains(request) == (options.Regime == Regime.Mpo));
}
