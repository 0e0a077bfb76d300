using Nfpl.Device.Client;
using Nfpl.Simulation;

namespace Nfpl.Device.Preloading;

/// <summary>Why a file is not stored.</summary>
internal sealed class LoadException(string message, LoadOutcome outcome = LoadOutcome.Failed) : Exception(message)
{
    public LoadOutcome Outcome { get; } = outcome;

    /// <summary>Whether another try could succeed.</summary>
    public bool MayPass { get; init; }

    /// <summary>How long to wait for that try. nginx remembers a failure for a second.</summary>
    public TimeSpan Pause { get; init; } = TimeSpan.FromSeconds(1.1);
}

/// <summary>Puts into words why nginx does not store a file.</summary>
internal static class Causes
{
    /// <summary>Why a response is of no use, if it is not.</summary>
    public static LoadException? FaultOf(SiteResponse response) => response switch
    {
        { Status: 502 or 504 } => new("the origin does not answer") { MayPass = true },
        { Status: not (200 or 206), IsRedirect: false } =>
            new($"the answer was status {response.Status}") { MayPass = response.Status >= 500 },
        { CacheStatus: "" } => new("the site's port is not this cache's: run nfpl-steer-nginx"),

        // After one timeout, the daemon has every expired file served unchecked for some seconds.
        { CacheStatus: "STALE" } => new("the origin does not answer, and the stored copy has expired")
        {
            MayPass = true,
            Pause = TimeSpan.FromSeconds(5.5),
        },
        _ => null,
    };

    /// <summary>The header by which the origin forbids storing, if it does.</summary>
    public static string? BanOf(SiteResponse response) =>
        response["Set-Cookie"].Length > 0 ? "it sets a cookie"
        : response.Says("Vary", "*") ? "Vary: *"
        : Array.Exists(["no-store", "no-cache", "private", "max-age=0"], word => response.Says("Cache-Control", word))
            ? $"Cache-Control: {response["Cache-Control"]}"
        : null;

    /// <summary>Why a file of this length cannot have so much more room, or write so much, if it cannot.</summary>
    public static LoadException? Shortage(StatusReport figures, long length, double roomBytes, double writtenBytes)
    {
        double room = figures["capacity_bytes"] - figures["pinned_bytes"];
        string? cause = figures.Has("capacity_bytes") && roomBytes > room
            ? $"pins and this run's other files leave {ByteSize.Format(room)} of capacity.bytes"
            : figures.Has("write_budget_bytes") && writtenBytes > figures["write_budget_bytes"]
            ? $"writeBudget allows {ByteSize.Format(figures["write_budget_bytes"])} now; it saves up to its burstBytes"
            : null;
        return cause is null ? null : new($"it has {ByteSize.Format(length)}, and {cause}", LoadOutcome.NoRoom);
    }
}
