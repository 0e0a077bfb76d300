using Nfpl.Device.Control;
using Nfpl.Device.Nginx.Disk;
using Nfpl.Native;

namespace Nfpl.Device.Nginx;

/// <summary>What nginx is told about one request.</summary>
/// <param name="MayStore">False serves it around the cache.</param>
/// <param name="MaxBytes">A response that is longer is not to be stored.</param>
internal readonly record struct Answer(bool MayStore, long MaxBytes = long.MaxValue);

/// <summary>Answers nginx, which asks before it knows a response's size or whether it can be stored at all.</summary>
/// <remarks>
/// A miss gets leave to store up to the size for which its key would win room now. Nothing is evicted until a file
/// appears, so a cold large object is not written, and an uncacheable one displaces nothing.
/// <para>
/// When no file comes, there is no telling which of the two it was. So the fifth attempt in a row has no limit from
/// the policy, which reveals a large object's size at the cost of one write. If that fails too, the key is taken to be
/// uncacheable: it keeps its leave, but the policy stops counting it, lest it hold a place among L-NFPL's leaders.
/// </para>
/// </remarks>
internal sealed class Admission(LiveController controller)
{
    private const int LimitedAttempts = 4;
    private const int CountedAttempts = LimitedAttempts + 1;
    private const long FirstGuessBytes = 4096;

    private readonly Attempts _attempts = new();

    /// <summary>Misses refused because the disk was at its free-space floor.</summary>
    public long FloorRefusals { get; private set; }

    /// <param name="key">The request's cache key.</param>
    /// <param name="spareBytes">The free space above the floor.</param>
    public Answer Decide(ReadOnlySpan<byte> key, long spareBytes)
    {
        CacheController core = controller.Core;
        HashedKey hashed = core.Hash(key);
        KeyStatus status = core.Peek(hashed);
        long size = status.Size ?? 0;
        if (status.IsResident)
        {
            // A resident that has gone stale must be refreshed, whatever its rank, the budget or the floor.
            controller.Record(hashed, size);
            return status.IsPinned && core.Options.CapacityBytes is long bytes
                ? new Answer(MayStore: true, MaxBytes: bytes - core.Statistics.PinnedBytes + size)
                : new Answer(MayStore: true);
        }

        ControllerStatistics figures = core.Statistics;
        long meanSize = figures.ResidentItems == 0 ? FirstGuessBytes : figures.ResidentBytes / figures.ResidentItems;
        long capacity = core.Options.CapacityBytes ?? long.MaxValue;
        long ceiling = Math.Min(Math.Min(spareBytes, capacity), figures.WriteBudgetBytes ?? long.MaxValue);
        size = status.Size ?? Math.Clamp(meanSize, 1, Math.Max(1, ceiling));

        UInt128 hash = Md5.Hash(key);
        int attempts = _attempts.Of(hash);
        if (attempts >= CountedAttempts)
        {
            controller.RecordUncacheable();
            _attempts.Add(hash);
            return new Answer(MayStore: ceiling > 0, ceiling);
        }

        controller.Record(hashed, size);
        long limit = core.AdmissionLimit(hashed) ?? -1;
        bool isWanted = size <= limit;
        FloorRefusals += isWanted && spareBytes <= 0 ? 1 : 0;
        if (!isWanted || size > ceiling)
        {
            return new Answer(MayStore: false);
        }

        _attempts.Add(hash);
        bool isLimited = attempts < LimitedAttempts && core.Options.CapacityBytes is not null;
        return new Answer(MayStore: true, isLimited ? Math.Min(limit, ceiling) : ceiling);
    }

    /// <summary>Takes note that a key's file has appeared.</summary>
    public void OnStored(UInt128 hash) => _attempts.Clear(hash);
}
