using Nfpl.Device.State;

namespace Nfpl.Device.Status;

/// <summary>Feeds the history from the daemon's running totals, and has it saved with the state.</summary>
/// <param name="file">Null if saving is off.</param>
/// <param name="totals">The running totals, which may start anywhere.</param>
/// <param name="time">The wall clock and the time zone.</param>
internal sealed class HistoryKeeper(HistoryFile? file, Func<Tally> totals, TimeProvider time) : ISavedWithState
{
    // Read now, because that opens a file.
    private readonly TimeZoneInfo _zone = time.LocalTimeZone;
    private Tally _seen = totals();
    private long _version;

    public History History { get; } = file?.Load() ?? new History();

    public DateOnly Clock => DateOnly.FromDateTime(TimeZoneInfo.ConvertTime(time.GetUtcNow(), _zone).DateTime);

    long ISavedWithState.Version
    {
        get
        {
            Update();
            return _version;
        }
    }

    /// <summary>Counts for today what has passed since the last call.</summary>
    public void Update()
    {
        Tally now = totals();
        if (now != _seen)
        {
            History.Add(Clock, now.Since(_seen));
            (_seen, _version) = (now, _version + 1);
        }
    }

    Action ISavedWithState.Capture()
    {
        byte[] copy = History.ToBytes();
        return () => file?.Save(copy);
    }
}
