namespace Nfpl.Device.Hardware;

/// <summary>The bytes admitted in the last 24 hours, to the hour. A board has no clock to find midnight by.</summary>
internal sealed class DailyWrites
{
    private readonly long[] _bytesByHour = new long[24];
    private long _hour;
    private long? _total;

    public long Bytes { get; private set; }

    /// <summary>Takes the running total, which may start anywhere and falls when the daemon is flushed.</summary>
    public void Observe(TimeSpan now, long admittedBytes)
    {
        for (; _hour < (long)now.TotalHours; _hour++)
        {
            ref long expired = ref _bytesByHour[(_hour + 1) % _bytesByHour.Length];
            Bytes -= expired;
            expired = 0;
        }

        long written = Math.Clamp(admittedBytes - (_total ?? admittedBytes), 0, long.MaxValue - Bytes);
        _total = admittedBytes;
        _bytesByHour[_hour % _bytesByHour.Length] += written;
        Bytes += written;
    }
}
