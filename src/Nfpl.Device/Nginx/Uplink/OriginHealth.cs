namespace Nfpl.Device.Nginx.Uplink;

/// <summary>Whether one site's origin answers, as nginx's fetches have found.</summary>
/// <remarks>
/// Once it has let a fetch time out, expired files are served without asking it, so that a page of fifty does not wait
/// fifty times. One refresh is let through every 5 to 30 s, and every miss is; any answer ends the pause.
/// </remarks>
internal sealed class OriginHealth
{
    private static readonly TimeSpan ShortestPause = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(30);

    private TimeSpan? _silentSince;
    private TimeSpan _pausedUntil;

    /// <summary>On the loop's clock. Null if it has not answered since the daemon started.</summary>
    public TimeSpan? AnsweredAt { get; private set; }

    /// <summary>When a fetch last got a refusal, a server error or nothing.</summary>
    public TimeSpan? FailedAt { get; private set; }

    /// <summary>The key that was last refreshed under the short time limits.</summary>
    public UInt128? LastRefresh { get; set; }

    public bool IsSilent => _silentSince is not null;

    public void Record(FetchOutcome outcome, TimeSpan now)
    {
        switch (outcome)
        {
            case FetchOutcome.Unknown:
                break;
            case FetchOutcome.Silent:
                (FailedAt, _silentSince) = (now, _silentSince ?? now);
                Pause(now);
                break;
            case FetchOutcome.Failed:
                FailedAt = now;
                break;
            default:
                (AnsweredAt, _silentSince) = (now, null);
                break;
        }
    }

    /// <summary>Whether a refresh may go to the origin now. If it is silent, the next ones may not.</summary>
    public bool TryRefresh(TimeSpan now)
    {
        bool isPaused = IsSilent && now < _pausedUntil;
        if (IsSilent && !isPaused)
        {
            Pause(now);
        }

        return !isPaused;
    }

    private void Pause(TimeSpan now) => _pausedUntil = now + TimeSpan.FromTicks(
        Math.Clamp((now - _silentSince!.Value).Ticks / 4, ShortestPause.Ticks, LongestPause.Ticks));
}
