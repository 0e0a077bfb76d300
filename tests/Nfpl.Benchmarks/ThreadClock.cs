using System.Runtime.InteropServices;

namespace Nfpl.Benchmarks;

/// <summary>The processor time of the calling thread, which leaves out what other programs take meanwhile.</summary>
internal static partial class ThreadClock
{
    private const int ThreadTime = 3;

    public static long Nanoseconds => GetTime(ThreadTime, out Time time) == 0
        ? (time.Seconds * 1_000_000_000) + time.Nanoseconds
        : throw new InvalidOperationException("The thread's clock cannot be read.");

    [LibraryImport("libc", EntryPoint = "clock_gettime")]
    private static partial int GetTime(int clock, out Time time);

    private readonly record struct Time(long Seconds, long Nanoseconds);
}
