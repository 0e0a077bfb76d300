using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Keeps the live cache within sqrt(C·t) misses of exact L-NFPL.
///
/// The debt is how many more misses the live cache has had than L-NFPL, plus one for each leader that it lacks: the
/// price of falling in behind L-NFPL now. While the cache follows the leaders the debt cannot grow, so the guard takes
/// charge whenever the debt passes the budget, and lets go once the growing budget has room again. Under the bytes
/// objective all amounts are bytes, and the budget is scaled by the leaders' mean size.
/// </summary>
internal struct Guard(ControllerOptions options)
{
    /// <summary>The guard lets go when the budget has room for this share of the capacity.</summary>
    private const double ReleaseShare = 1.0 / 32;

    private readonly bool _weighsBytes = options.IsSized && !options.RanksPerByte;
    private double _excessMisses;

    public bool InCharge { get; private set; }

    /// <summary>Records a request that the live cache missed and L-NFPL did not.</summary>
    public void Charge(long size) => _excessMisses += _weighsBytes ? size : 1;

    /// <summary>Records a request that only L-NFPL missed, or excuses a leader that the cache lost.</summary>
    public void Credit(long size) => _excessMisses -= _weighsBytes ? size : 1;

    /// <summary>Decides whether the guard is in charge of the miss at hand.</summary>
    /// <param name="leaders">L-NFPL's elected leaders.</param>
    /// <param name="lacking">Those of them that are not resident.</param>
    /// <param name="counted">t.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Review(Load leaders, Load lacking, long counted)
    {
        double debt = Debt(lacking);
        if (debt <= 0 || leaders.Items == 0)
        {
            return InCharge = false;
        }

        double misses = _weighsBytes ? debt * leaders.Items / Math.Max(1, leaders.Bytes) : debt;
        misses += InCharge ? leaders.Items * ReleaseShare : 0;
        return InCharge = misses * misses > leaders.Items * (double)counted;
    }

    /// <summary>Takes over another guard's debt, though the leaders and the residents have changed.</summary>
    public void Inherit(in Guard other, Load otherLacking, Load lacking) =>
        _excessMisses += (_weighsBytes == other._weighsBytes ? other.Debt(otherLacking) : 0) - Debt(lacking);

    public void Clear() => (_excessMisses, InCharge) = (0, false);

    public readonly void Save(ref StateWriter writer)
    {
        writer.WriteDouble(_excessMisses);
        writer.Write(InCharge);
    }

    public void Restore(ref StateReader reader)
    {
        _excessMisses = reader.ReadDouble(-1e100, 1e100);
        InCharge = reader.ReadBool();
    }

    private readonly double Debt(Load lacking) => _excessMisses + (_weighsBytes ? lacking.Bytes : lacking.Items);
}
