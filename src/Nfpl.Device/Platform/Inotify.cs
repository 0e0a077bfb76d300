using System.Globalization;

namespace Nfpl.Device.Platform;

/// <summary>The kernel's hints that files have changed. If it grants no instance, every watch is refused.</summary>
internal sealed class Inotify : IDisposable
{
    private readonly Descriptor _instance = new(FileCalls.CreateWatcher(Libc.NonBlocking | Libc.CloseOnExec));

    /// <summary>Watches what is open, by way of its descriptor, so that no link can be slipped in.</summary>
    /// <returns>A number that stays the same for as long as the file does, or -1 if the kernel refuses.</returns>
    public int Watch(OpenEntry entry, uint mask)
    {
        Span<byte> path = stackalloc byte[32];
        path.Clear();
        "/proc/self/fd/"u8.CopyTo(path);
        entry.Descriptor.TryFormat(path[path.IndexOf((byte)0)..], out _, default, CultureInfo.InvariantCulture);
        return FileCalls.AddWatch(_instance.Number, path, mask);
    }

    /// <summary>Waits until there are events, or the time is up, or a wakeup is signalled.</summary>
    public void Wait(TimeSpan timeout, Wakeup? wakeup = null)
    {
        Span<FileCalls.PollEntry> sources = [new(_instance.Number), new(wakeup?.Number ?? -1)];
        _ = FileCalls.Poll(sources, sources.Length, (int)timeout.TotalMilliseconds);
        wakeup?.Clear();
    }

    /// <summary>Fetches the events that are waiting, as many as fit, and returns their length.</summary>
    public int Read(Span<byte> events) => Math.Max(0, (int)Libc.Read(_instance.Number, events, events.Length));

    public void Dispose() => _instance.Dispose();
}
