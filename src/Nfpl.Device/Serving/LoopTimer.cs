namespace Nfpl.Device.Serving;

/// <summary>Work that the loop repeats. Runs that a long pause swallowed are not made up.</summary>
internal sealed class LoopTimer(TimeSpan now, TimeSpan interval, Action work)
{
    private TimeSpan _last = now;

    public TimeSpan Interval { get; set; } = interval;

    public TimeSpan Due => _last + Interval;

    public void RunIfDue(TimeSpan now)
    {
        if (now >= Due)
        {
            _last = now;
            work();
        }
    }
}
