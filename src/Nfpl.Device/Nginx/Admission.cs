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

    // A trial weighs every resident that it would displace, so it is kept to this many of the mean size.
    private const int MaxTrialObjects = 64;

    private readonly Attempts _attempts = new();

    /// <summary>Misses refused because the disk was at its free-space floor.</summary>
    public long FloorRefusals { get; private set; }

    /// <param name="key">The request's cache key.</param>
    /// <param name="spareBytes">The free space above the floor.</param>
    public Answer Decide(ReadOnlySpan<byte> key, long spareBytes)
    {
        CacheController core = controller.Core;
        bool isSized = core.TryGetSize(key, out long size);
        if (core.Contains(key))
        {
            // A resident that has gone stale must be refreshed, whatever its rank, the budget or the floor.
            controller.Access(key, size);
            return core.IsPinned(key) && core.Options.CapacityBytes is long bytes
                ? new Answer(MayStore: true, MaxBytes: bytes - core.Statistics.PinnedBytes + size)
                : new Answer(MayStore: true);
        }

        ControllerStatistics figures = core.Statistics;
        long meanSize = figures.ResidentItems == 0 ? FirstGuessBytes : figures.ResidentBytes / figures.ResidentItems;
        long capacity = core.Options.CapacityBytes ?? long.MaxValue;
        long ceiling = Math.Min(Math.Min(spareBytes, capacity), figures.WriteBudgetBytes ?? long.MaxValue);
        size = isSized ? size : Math.Clamp(meanSize, 1, Math.Max(1, ceiling));

        UInt128 hash = Md5.Hash(key);
        int attempts = _attempts.Of(hash);
        if (attempts >= CountedAttempts)
        {
            controller.CountUnrankedMiss();
            _attempts.Add(hash);
            return new Answer(MayStore: ceiling > 0, ceiling);
        }

        bool isWanted = controller.AskLeave(key, size);
        FloorRefusals += isWanted && spareBytes <= 0 ? 1 : 0;
        if (!isWanted || size > ceiling)
        {
            return new Answer(MayStore: false);
        }

        _attempts.Add(hash);
        bool isLimited = attempts < LimitedAttempts && core.Options.CapacityBytes is not null;
        return new Answer(MayStore: true, isLimited ? LargestWelcome(key, size, meanSize, ceiling) : ceiling);
    }

    /// <summary>Takes note that a key's file has appeared.</summary>
    public void OnStored(UInt128 hash) => _attempts.Clear(hash);

    /// <summary>The largest size that would win the key its room, to within a quarter. The first size would.</summary>
    private long LargestWelcome(ReadOnlySpan<byte> key, long welcome, long meanSize, long ceiling)
    {
        CacheController core = controller.Core;
        long freeBytes = core.Options.CapacityBytes!.Value - core.Statistics.ResidentBytes;
        long largest = (long)Int128.Min(ceiling, freeBytes + ((Int128)meanSize * MaxTrialObjects));
        if (largest <= welcome || core.WouldTake(key, largest))
        {
            return Math.Max(welcome, largest);
        }

        for (long refused = largest; refused - welcome > Math.Max(welcome / 4, 64);)
        {
            long middle = Math.Clamp((long)Math.Sqrt((double)welcome * refused), welcome + 1, refused - 1);
            (welcome, refused) = core.WouldTake(key, middle) ? (middle, refused) : (welcome, middle);
        }

        return welcome;
    }
}
