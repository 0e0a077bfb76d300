using System.Diagnostics;
using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Traces;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Simulation.Replay;

/// <summary>One cache's way through a trace: shows it the requests that it observes, and keeps the score.</summary>
/// <remarks>
/// Whatever is written was fetched: a miss that is stored fetches its whole object, however little of it was asked
/// for, and a hit fetches what its object has grown by.
/// </remarks>
internal sealed class Run(SimulatedCache cache, PolicyOptions options, bool hasClock = false)
{
    // The seed also drives the policy's noise, which must not move in step with what is observed.
    private readonly RandomSource _random = new(RandomSource.Mix(~(options.Seed ?? 0)));
    private readonly Dictionary<long, long> _missesAt = [];
    private SimulatedCache? _cache = cache;
    private Int128 _unsentBytes;
    private long _now;

    public long Requests { get; private set; }

    public long Misses { get; private set; }

    public Int128 MissedBytes { get; private set; }

    /// <summary>The missed bytes, less those of each 304 that was passed on and so had no body.</summary>
    public Int128 OriginBytes => MissedBytes - _unsentBytes;

    /// <inheritdoc cref="SimulatedCache.Peak"/>
    public (int Items, long Bytes) Peak { get; private set; }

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
        ReadOnlySpan<Transfer> transfers = block.Transfers;
        for (int i = 0; i < transfers.Length; i++)
        {
            if (hasClock && block.Times[i] > _now)
            {
                served.AdvanceTime(TimeSpan.FromMilliseconds(block.Times[i] - _now));
                _now = block.Times[i];
            }

            Request request = block[i];
            ref readonly Transfer transfer = ref transfers[i];
            long admissions = transfer.IsPlain ? 0 : served.Admissions;
            if (seesAll || Observes(served, request) ? served.Access(request) : served.Pass(request))
            {
                misses += transfer.IsUnseen && served is not FixedSetCache ? 1 : 0;
                continue;
            }

            misses++;
            bool isPassedOn = !transfer.IsPlain && served.Admissions == admissions;
            missedBytes += isPassedOn ? transfer.PassedOn : transfer.Size;
            if (isPassedOn && transfer.IsBodiless)
            {
                _unsentBytes += transfer.Size;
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
        MissedBytes += _cache.GrownBytes;
        Peak = _cache.Peak;
        AdmittedBytes = _cache.AdmittedBytes;
        _cache = null;
    }

    private bool Observes(SimulatedCache served, in Request request) =>
        _random.NextDouble() < options.ObserveProbability
        || (options.Regime != Regime.Bpo && served.Contains(request) == (options.Regime == Regime.Mpo));
}
