using Nfpl.Native;

namespace Nfpl.Simulation.Caches;

/// <summary>A cache that obeys the daemon's controller.</summary>
/// <remarks>
/// A controller's memory is set by its limit on items. Where there is none, the limit starts small and doubles long
/// before it is reached, so that it never decides anything.
/// </remarks>
internal sealed class ControllerCache(Capacity capacity, PolicyOptions policy, long? writeBudget = null)
    : SimulatedCache
{
    private const int FirstItems = 4096;

    private CacheController _controller = new(OptionsFor(capacity, policy, writeBudget));
    private (int Items, long Bytes) _peak;

    public override Int128 AdmittedBytes => base.AdmittedBytes + GrownBytes;

    /// <summary>The controller's total of writes is the admissions' sizes and this.</summary>
    public override Int128 GrownBytes => Int128.Max(0, _controller.Statistics.AdmittedBytes - base.AdmittedBytes);

    public override (int Items, long Bytes) Peak
    {
        get
        {
            NotePeak();
            return _peak;
        }
    }

    public static ControllerOptions OptionsFor(Capacity capacity, PolicyOptions policy, long? writeBudget) => new()
    {
        CapacityItems = capacity.Items ?? FirstItems,
        CapacityBytes = capacity.Bytes,
        Policy = policy,
        WriteBytesPerDay = writeBudget,
    };

    public override bool Contains(in Request request) => _controller.Contains(request.Key);

    public override void AdvanceTime(TimeSpan elapsed) => _controller.AdvanceTime(elapsed);

    public override bool Access(in Request request)
    {
        Verdict verdict = _controller.Access(request.Key, request.Size);
        if (verdict == Verdict.Admit)
        {
            CountWrite(request.Size);
            if (capacity.Items is null)
            {
                GrowIfHalfFull();
            }
        }

        return verdict == Verdict.Hit;
    }

    private void NotePeak()
    {
        ControllerStatistics now = _controller.Statistics;
        _peak = now.ResidentItems > _peak.Items ? (now.ResidentItems, now.ResidentBytes) : _peak;
    }

    private void GrowIfHalfFull()
    {
        NotePeak();
        int items = _controller.Options.CapacityItems;
        if (items < ControllerOptions.MaxItems && _peak.Items > items / 2)
        {
            Capacity doubled = capacity with { Items = Math.Min(2 * items, ControllerOptions.MaxItems) };
            _controller = _controller.Reconfigure(OptionsFor(doubled, policy, writeBudget));
        }
    }
}
