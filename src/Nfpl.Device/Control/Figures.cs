using Nfpl.Native;

namespace Nfpl.Device.Control;

/// <summary>All that the daemon reports, at one moment. A copy may be handed to another thread.</summary>
internal readonly record struct Figures
{
    public required ControllerStatistics Cache { get; init; }

    public required ControllerOptions Options { get; init; }

    public TimeSpan Uptime { get; init; }

    public int Clients { get; init; }

    public int Subscribers { get; init; }

    public long RejectedClients { get; init; }

    public long DroppedClients { get; init; }

    /// <summary>What long requests, unread replies and undelivered events hold.</summary>
    public long BufferBytes { get; init; }

    /// <summary>Null if saving is off.</summary>
    public SaveFigures? Saving { get; init; }

    public long Reloads { get; init; }

    public long FailedReloads { get; init; }

    public bool LastReloadFailed { get; init; }

    public Bottlenecks Bottlenecks { get; init; }

    /// <summary>Null unless the daemon manages nginx's cache.</summary>
    public TrafficFigures? Traffic { get; init; }

    /// <summary>Why nginx's directory cannot be managed, if it cannot.</summary>
    public string? CacheProblem { get; init; }

    /// <summary>The latest save or the latest reload failed, or nginx's directory cannot be managed.</summary>
    public bool HasFault { get; init; }
}

/// <summary>The bodies that nginx has passed since the daemon started, by its own log.</summary>
/// <param name="ServedBytes">To clients.</param>
/// <param name="OriginBytes">From origins.</param>
internal readonly record struct TrafficFigures(long ServedBytes, long OriginBytes)
{
    /// <summary>The share of what was served that did not cross the uplink. Null before anything was.</summary>
    public double? SavedShare => ServedBytes > 0 ? Math.Max(0, 1 - ((double)OriginBytes / ServedBytes)) : null;
}

internal readonly record struct SaveFigures(
    long Saves, long FailedSaves, bool LastFailed, ulong Generation, long Bytes, TimeSpan Pause);
