using Nfpl.Device.Nginx.Disk;

namespace Nfpl.Device.Nginx.Uplink;

/// <summary>A named location of hw/nginx/uplink-server.conf.</summary>
internal enum Route
{
    /// <summary>Ask the daemon again, and let it take its time.</summary>
    Wait,

    /// <summary>To the origin, with short, usual or long time limits.</summary>
    Quick,
    Usual,
    Patient,

    /// <summary>Serve the expired file.</summary>
    Stale,

    /// <summary>The expired file is still the origin's.</summary>
    Current,

    /// <summary>Look in the cache again.</summary>
    Again,

    /// <summary>All who wait for this key go to the origin at once, around the cache.</summary>
    Around,

    /// <summary>All who wait for this key get an error.</summary>
    GiveUp,
}

/// <summary>A fetch that nginx is about to make.</summary>
/// <param name="Key">The cache key's MD5.</param>
/// <param name="Site">The site's number.</param>
/// <param name="Fetch">The cache's account of it.</param>
/// <param name="Version">A hash of the expired file's ETag.</param>
/// <param name="IsLaterSlice">Whether a client is in the middle of the file.</param>
internal readonly record struct FetchRequest(UInt128 Key, long Site, Fetch Fetch, uint Version, bool IsLaterSlice);

/// <summary>Decides how nginx makes each fetch, so that a crowd takes one copy and nobody waits in vain.</summary>
/// <remarks>
/// It makes up for three gaps in nginx's cache lock. The lock does not cover an expired file, so all but the first
/// refresh are held here. It passes from one waiting client to the next if a response is not stored, so such a queue is
/// broken up. And it has a fixed age, so a client that takes over from a download that is still alive is held too.
/// </remarks>
internal sealed class FetchGate(KeyNotes notes, TrafficMeter traffic, FileLedger ledger)
{
    // nginx allows a request ten redirects.
    private const int MaxTries = 3;
    private const long LargeBodyBytes = 4 << 20;

    // nginx looks at a lock every 500 ms, and lets it be taken over after a minute.
    private static readonly TimeSpan LockPoll = TimeSpan.FromMilliseconds(450);
    private static readonly TimeSpan LockAge = TimeSpan.FromSeconds(50);

    // Time for the log and the directory to tell of a fetch that has just ended.
    private static readonly TimeSpan NewsDelay = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan QuickLimit = TimeSpan.FromSeconds(3);

    // How long a refresh without a download is waited for: by a client that has a copy to take, and by any.
    private static readonly TimeSpan StaleWait = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(15);

    /// <summary>The first answer, which must come at once.</summary>
    public Route Ask(in FetchRequest request, TimeSpan now)
    {
        Fetch fetch = request.Fetch;
        bool hasFallback = fetch.Cause == FetchCause.Expired && ledger.MayServeStale(request.Key);
        OriginHealth origin = traffic.OriginOf(request.Site);
        if (hasFallback && (HasJustTimedOut(origin, now) || !origin.TryRefresh(now)))
        {
            return Route.Stale;
        }

        ref KeyNote note = ref NoteOf(request.Key, now);

        // It may have found the old file just before the new one took its place.
        bool isJustReplaced = note.Outcome == FetchOutcome.Complete && now - note.EndedAt <= fetch.Waited;
        bool mustWait = fetch.Cause switch
        {
            FetchCause.Miss => fetch.Waited >= LockPoll || IsBeingRefreshed(note, now),
            FetchCause.Expired => note.IsRefresh && request.Version == note.Version
                && (IsBeingRefreshed(note, now) || (isJustReplaced && fetch.Tries == 0)),
            _ => false,
        };
        if (mustWait && fetch.Tries < MaxTries)
        {
            return Route.Wait;
        }

        note.Takeovers = fetch.Cause == FetchCause.Miss ? default : note.Takeovers;
        Route route = Start(request, ref note, hasFallback, now);
        origin.LastRefresh = route == Route.Quick ? request.Key : origin.LastRefresh;
        return route;
    }

    /// <summary>The answer for a client that was told to wait. It may be to go on waiting.</summary>
    public Route Resume(in FetchRequest request, TimeSpan heldSince, TimeSpan now)
    {
        ref KeyNote note = ref NoteOf(request.Key, now);
        if (request.Fetch.Cause == FetchCause.Expired)
        {
            return AfterRefresh(request, note, heldSince, now);
        }

        bool mayBeLive = request.Fetch.Waited >= LockAge || note.IsRefresh;
        if (now - heldSince < NewsDelay
            || IsBeingRefreshed(note, now)
            || (mayBeLive && IsLanding(note, heldSince, now)))
        {
            return Route.Wait;
        }

        // If what it was held for has ended, others may be held too, and only one may have nginx's lock.
        bool hasEnded = mayBeLive && (note.ActiveAt >= heldSince || note.EndedAt >= heldSince);
        return hasEnded ? Route.Again : TakeOver(request, ref note, now);
    }

    private static bool IsBeingRefreshed(in KeyNote note, TimeSpan now) =>
        note.IsRefresh && note.StartedAt > note.EndedAt && now - note.ActiveAt < LongestWait;

    /// <summary>Whether a file may be on its way into place. A short download is over before it is seen.</summary>
    private static bool IsLanding(in KeyNote note, TimeSpan heldSince, TimeSpan now) =>
        note.ActiveAt == now || (now - note.EndedAt < NewsDelay && now - heldSince < StaleWait);

    /// <summary>A client's next request can come before the log tells that its last one timed out.</summary>
    private bool HasJustTimedOut(OriginHealth origin, TimeSpan now)
    {
        if (origin.LastRefresh is not UInt128 key)
        {
            return false;
        }

        ref KeyNote note = ref NoteOf(key, now);
        return note.StartedAt > note.EndedAt
            && note.ActiveAt == note.StartedAt
            && (now - note.StartedAt - QuickLimit).Duration() < NewsDelay;
    }

    private ref KeyNote NoteOf(UInt128 key, TimeSpan now)
    {
        ref KeyNote note = ref notes.Of(key, now);
        note.ActiveAt = ledger.IsDownloading(key) ? now : note.ActiveAt;
        return ref note;
    }

    private Route AfterRefresh(in FetchRequest request, in KeyNote note, TimeSpan heldSince, TimeSpan now)
    {
        bool hasFallback = ledger.MayServeStale(request.Key);
        if (note.EndedAt < heldSince && note.StartedAt > note.EndedAt)
        {
            return hasFallback && now - note.ActiveAt > StaleWait ? Route.Stale
                : IsBeingRefreshed(note, now) ? Route.Wait
                : Route.Again;
        }

        return note.Outcome switch
        {
            FetchOutcome.NotModified when request.Version == note.Version => Route.Current,
            FetchOutcome.Complete when IsLanding(note, heldSince, now) => Route.Wait,
            FetchOutcome.Unshared => Route.Usual,
            FetchOutcome.Failed or FetchOutcome.Silent or FetchOutcome.Cut
                when hasFallback || request.Fetch.Tries > 0 => Route.Stale,
            _ => Route.Again,
        };
    }

    /// <summary>For a client that waited for another's download, and found no file.</summary>
    private Route TakeOver(in FetchRequest request, ref KeyNote note, TimeSpan now)
    {
        FetchOutcome outcome = note.EndedAt >= note.StartedAt ? note.Outcome : FetchOutcome.Unknown;
        if (outcome == FetchOutcome.Unshared)
        {
            return Route.Around;
        }

        bool hasFile = ledger.BytesOf(request.Key) > 0;
        if (hasFile && request.Fetch.Tries == 0)
        {
            return Route.Again;
        }

        // The file is another variant, or a later client may store a longer body: this try proves nothing.
        if (hasFile || request.Fetch.MaxBytes < note.MaxBytes / 2)
        {
            return Start(request, ref note, hasFallback: false, now);
        }

        if (note.Takeovers >= (outcome == FetchOutcome.Cut ? 2 : 1))
        {
            return outcome is FetchOutcome.Cut or FetchOutcome.Silent ? Route.GiveUp : Route.Around;
        }

        note.Takeovers++;
        Route route = Start(request, ref note, hasFallback: false, now);
        return outcome == FetchOutcome.Silent && traffic.OriginOf(request.Site).IsSilent ? Route.Quick : route;
    }

    /// <remarks>
    /// nginx has one limit for the wait for a header and for a pause in the body. So it is short at first, and long for
    /// a large file, or when it has cut this one off though the origin is alive.
    /// </remarks>
    private Route Start(in FetchRequest request, ref KeyNote note, bool hasFallback, TimeSpan now)
    {
        if (request.Fetch.Cause != FetchCause.Skip)
        {
            // A tick later, so that it follows an end in the same turn of the loop.
            note.ActiveAt = note.StartedAt = now + TimeSpan.FromTicks(1);
            (note.IsRefresh, note.Version) = (request.Fetch.Cause == FetchCause.Expired, request.Version);
        }

        bool needsTime = hasFallback
            ? note.Timeouts >= 2
            : note.Timeouts >= 1 || note.BodyBytes >= LargeBodyBytes || request.IsLaterSlice;
        return needsTime && !traffic.OriginOf(request.Site).IsSilent ? Route.Patient
            : hasFallback ? Route.Quick
            : Route.Usual;
    }
}
