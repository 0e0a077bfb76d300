using Nfpl.Native;

namespace Nfpl.Simulation.Caches;

/// <summary>A cache that obeys the daemon's controller.</summary>
/// <remarks>
/// A controller's memory is set by its limit on items. Where there is none, the limit starts small and doubles long
/// before it is reached, so that it never decides anything.
/// </remarks>
internal sealed class ControllerCache(Capacity capacity, PolicyOptions policy) : SimulatedCache
{
    private const int FirstItems = 4096;

    private CacheController _controller = new(OptionsFor(capacity, policy));

    public override long Admissions => _controller.Statistics.Admissions;

    public override Int128 AdmittedBytes => _controller.Statistics.AdmittedBytes;

    public static ControllerOptions OptionsFor(Capacity capacity, PolicyOptions policy) =>
        new() { CapacityItems = capacity.Items ?? FirstItems, CapacityBytes = capacity.Bytes, Policy = policy };

    public override bool Contains(in Request request) => _controller.Contains(request.Key);

    public override bool Access(in Request request)
    {
        Verdict verdict = _controller.Access(request.Key, request.Size);
        if (verdict == Verdict.Admit && capacity.Items is null)
        {
            GrowIfHalfFull();
        }

        return verdict == Verdict.Hit;
    }

    private void GrowIfHalfFull()
    {
        int items = _controller.Options.CapacityItems;
        if (items < ControllerOptions.MaxItems && _controller.Statistics.ResidentItems > items / 2)
        {
            Capacity doubled = capacity with { Items = Math.Min(2 * items, ControllerOptions.MaxItems) };
            _controller = _controller.Reconfigure(OptionsFor(doubled, policy));
        }
    }
}
