using Microsoft.Extensions.Logging;
using Nfpl.Device.Control;
using Nfpl.Device.Nginx.Disk;
using Nfpl.Native;

namespace Nfpl.Device.Nginx;

/// <summary>Keeps the disk's free space above its floor, by evicting. For the serving thread.</summary>
/// <remarks>
/// A download may take half of the floor, which is then won back. If evicting everything would not reach the floor,
/// nothing is evicted: the disk is full of something else, and what is stored is still of use.
/// </remarks>
internal sealed partial class SpaceFloor(LiveController controller, string path, ILogger logger)
{
    private const int BlockBytes = 4096;

    private readonly string _problem =
        $"the disk of {path} is below its free-space floor, and evicting cannot mend that: delete other files, "
        + "or unpin some";

    private FreeSpace _space = FreeSpace.Unlimited;
    private long _wantedBytes;
    private long _owedBytes;

    /// <summary>The longest file that may be written now.</summary>
    public long RoomBytes => Problem is null ? _space.SpareBytes + (_space.FloorBytes / 2) : 0;

    /// <summary>Misses that the policy wanted, and the disk had no room for.</summary>
    public long Refusals { get; private set; }

    public bool IsDirectoryLost => _space.IsLost;

    public string? Problem { get; private set; }

    /// <summary>Counts a refusal. Room is made for the next request of that size.</summary>
    public void Refuse(long bytes) => (Refusals, _wantedBytes) = (Refusals + 1, Math.Max(_wantedBytes, bytes));

    /// <summary>Takes a new measurement, and works out what must be evicted.</summary>
    public void Update(FreeSpace space)
    {
        _space = space;
        if (!space.IsSettled || _owedBytes > 0)
        {
            return;
        }

        ControllerStatistics cache = controller.Core.Statistics;
        long evictable = cache.ResidentBytes - cache.PinnedBytes;
        bool isStuck = -space.SpareBytes > evictable;
        if (isStuck && Problem is null)
        {
            LogProblem(_problem);
        }

        // The policy sees free capacity here and would admit anything, so no one file may clear out half the cache.
        long wanted = _wantedBytes - space.SpareBytes <= evictable / 2 ? _wantedBytes : 0;
        (Problem, _owedBytes, _wantedBytes) = (isStuck ? _problem : null, isStuck ? 0 : wanted - space.SpareBytes, 0);
    }

    /// <summary>Evicts up to this many keys, and returns whether more must go.</summary>
    public bool Evict(int limit)
    {
        for (; _owedBytes > 0 && limit > 0; limit--)
        {
            long before = controller.Core.Statistics.ResidentBytes;
            bool hasEvicted = controller.Evict();
            long blocks = (before - controller.Core.Statistics.ResidentBytes + BlockBytes - 1) / BlockBytes;
            _owedBytes = hasEvicted ? _owedBytes - (blocks * BlockBytes) : 0;
        }

        return _owedBytes > 0;
    }

    [LoggerMessage(LogLevel.Warning, "{Problem}")]
    private partial void LogProblem(string problem);
}
