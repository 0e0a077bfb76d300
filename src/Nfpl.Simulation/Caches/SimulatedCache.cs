namespace Nfpl.Simulation.Caches;

/// <summary>
/// A request in a replay. The id is a 64-bit hash of the key; in a recorded trace it is the key's number from 0, and
/// the key itself is empty.
/// </summary>
internal readonly ref struct Request(ReadOnlySpan<byte> key, ulong id, long size)
{
    public ReadOnlySpan<byte> Key { get; } = key;

    public ulong Id { get; } = id;

    public long Size { get; } = size;
}

/// <summary>A cache under replay. It never exceeds its capacity.</summary>
/// <remarks>
/// All follow the controller where sizes change: a resident that is asked for at a new size is a hit and is resized,
/// unless it can no longer be kept, which makes it a miss. Its growth is fetched all the same.
/// </remarks>
internal abstract class SimulatedCache
{
    private long _admissions;
    private Int128 _admittedBytes;
    private Int128 _grownBytes;

    public virtual long Admissions => _admissions;

    public virtual Int128 AdmittedBytes => _admittedBytes;

    /// <summary>The bytes of hits that were not held, because the object had grown.</summary>
    public virtual Int128 GrownBytes => _grownBytes;

    /// <summary>The most residents that there have been, and their sizes then. Kept for the controller alone.</summary>
    public virtual (int Items, long Bytes) Peak => default;

    /// <summary>Serves a request that the policy sees. Returns true on a hit.</summary>
    public abstract bool Access(in Request request);

    public abstract bool Contains(in Request request);

    /// <summary>Serves a request that the policy does not see. Returns true on a hit.</summary>
    public virtual bool Pass(in Request request) => Contains(request);

    /// <summary>Lets time pass, for a write budget.</summary>
    public virtual void AdvanceTime(TimeSpan elapsed)
    {
    }

    protected void CountGrowth(long size, long residentSize) => _grownBytes += Math.Max(0, size - residentSize);

    /// <summary>Counts what storing an object writes: all of a new one, and the growth of a resident.</summary>
    protected void CountWrite(long size, long? residentSize = null)
    {
        _admissions += residentSize is null ? 1 : 0;
        _admittedBytes += Math.Max(0, size - (residentSize ?? 0));
        CountGrowth(size, residentSize ?? size);
    }
}
