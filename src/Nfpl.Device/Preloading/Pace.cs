using System.Diagnostics;

namespace Nfpl.Device.Preloading;

/// <summary>
/// Counts what is fetched, and keeps its average under a rate by pausing. nginx takes each file or slice at full speed
/// however slowly it is read, so that a pupil who wants the same one is not held up.
/// </summary>
internal sealed class Pace(long? bytesPerSecond)
{
    private const double LongestSleepSeconds = 3600;

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private double _dueSeconds;

    public long Bytes { get; private set; }

    /// <summary>Call before each request. Time without a download earns nothing.</summary>
    public void Wait()
    {
        for (double left; (left = _dueSeconds - _clock.Elapsed.TotalSeconds) > 0;)
        {
            Thread.Sleep(TimeSpan.FromSeconds(Math.Clamp(left, 0.001, LongestSleepSeconds)));
        }

        _dueSeconds = _clock.Elapsed.TotalSeconds;
    }

    public void Count(long bytes)
    {
        Bytes += bytes;
        _dueSeconds += (double)bytes / bytesPerSecond ?? 0;
    }
}
