using System.Diagnostics;

namespace Nfpl.EndToEnd.Tests.Harness;

internal static class Poll
{
    /// <summary>Long enough for emulation on a loaded machine. Only a failing test waits it out.</summary>
    public static TimeSpan Deadline { get; } = TimeSpan.FromMinutes(2);

    public static void Until(Func<bool> condition, string what)
    {
        long start = Stopwatch.GetTimestamp();
        for (int pause = 1; !condition(); pause = Math.Min(pause + 1, 50))
        {
            Assert.True(Stopwatch.GetElapsedTime(start) < Deadline, $"Gave up waiting for {what}.");
            Thread.Sleep(pause);
        }
    }
}
