using Nfpl.Native;

namespace Nfpl.Device.Control;

/// <summary>The settings that keep the cache from its job now. Each has its words in <see cref="Advice"/>.</summary>
[Flags]
internal enum Bottlenecks
{
    None = 0,
    Items = 1,
    KeyBytes = 2,
    Pins = 4,
    WriteRate = 8,
    WriteBurst = 16,
    Floor = 32,
}

/// <summary>What to tell the person who looks after the cache about one bottleneck.</summary>
/// <param name="Bottleneck">One flag.</param>
/// <param name="Setting">Its name in the configuration.</param>
/// <param name="Text">What follows that name in a sentence.</param>
internal sealed record Advice(Bottlenecks Bottleneck, string Setting, string Text)
{
    public static readonly Advice[] All =
    [
        new(Bottlenecks.Items, "capacity.items", "is reached while much of capacity.bytes is unused. Raise it."),
        new(Bottlenecks.KeyBytes, "capacity.keyBytes", "is used up by long keys before the cache is full. Raise it."),
        new(Bottlenecks.Pins, "capacity", "is nearly all pinned, so little else is stored. Unpin some, or raise it."),
        new(Bottlenecks.WriteRate, "writeBudget.bytesPerDay", "is spent, so the free room stays unused. Raise it."),
        new(Bottlenecks.WriteBurst, "writeBudget.burstBytes", "is smaller than files that have room. Raise it."),
        new(
            Bottlenecks.Floor,
            "nginx.minFreeBytes",
            "is reached before the cache is full. Lower it or capacity.bytes, or free some of the disk."),
    ];
}

/// <summary>Finds the bottlenecks, and allocates nothing. A refusal counts for an hour.</summary>
internal sealed class BottleneckWatch(LiveController controller)
{
    private const double Full = 0.95;
    private const double Roomy = 0.75;
    private const int SampledKeys = 256;

    // A key is stored in pieces of this length, and the first does not count against capacity.keyBytes.
    private const int KeyChunkBytes = 32;

    private readonly byte[] _key = new byte[CacheController.MaxKeyLength];
    private Recent _budget = new(controller.Core.Statistics.WriteBudgetRefusals);
    private Recent _floor;
    private (TimeSpan Until, double Mean) _keyBytes;

    /// <param name="now">The loop's time.</param>
    /// <param name="floorRefusals">Misses refused for the disk's free-space floor since the start.</param>
    public Bottlenecks Find(TimeSpan now, long floorRefusals)
    {
        (ControllerStatistics cache, ControllerOptions options) = (controller.Core.Statistics, controller.Core.Options);
        double items = (double)cache.ResidentItems / options.CapacityItems;
        double? bytes = (double)cache.ResidentBytes / options.CapacityBytes;
        bool hasRoom = items < Roomy && !(bytes >= Roomy);
        bool isPinnedFull = cache.PinnedItems >= Full * options.CapacityItems
            || cache.PinnedBytes >= Full * options.CapacityBytes;
        Bottlenecks budget = cache.WriteBudgetBytes is null ? Bottlenecks.None
            : cache.WriteBudgetBytes > options.WriteBurstBytes / 2 ? Bottlenecks.WriteBurst
            : Bottlenecks.WriteRate;

        return If(items >= Full && bytes < Roomy, Bottlenecks.Items)
            | If(hasRoom && cache.ResidentItems * MeanKeyBytes(now) >= 0.9 * options.KeyBytes, Bottlenecks.KeyBytes)
            | If(isPinnedFull, Bottlenecks.Pins)
            | If(_budget.HasRisen(cache.WriteBudgetRefusals, now) && hasRoom, budget)
            | If(_floor.HasRisen(floorRefusals, now) && hasRoom, Bottlenecks.Floor);
    }

    private static Bottlenecks If(bool holds, Bottlenecks found) => holds ? found : Bottlenecks.None;

    private double MeanKeyBytes(TimeSpan now)
    {
        if (now >= _keyBytes.Until)
        {
            int count = 0, chunks = 0;
            for (int cursor = 0, length; count < SampledKeys && (length = controller.Core.Scan(ref cursor, _key)) > 0;)
            {
                (count, chunks) = (count + 1, chunks + ((length - 1) / KeyChunkBytes));
            }

            TimeSpan life = TimeSpan.FromSeconds(count == SampledKeys ? 10 : 1);
            _keyBytes = (now + life, (double)chunks * KeyChunkBytes / Math.Max(1, count));
        }

        return _keyBytes.Mean;
    }

    private struct Recent(long count)
    {
        private long _count = count;
        private TimeSpan _until;

        public bool HasRisen(long latest, TimeSpan now)
        {
            (_until, _count) = (latest > _count ? now + TimeSpan.FromHours(1) : _until, latest);
            return now < _until;
        }
    }
}
