using System.Runtime.InteropServices;

namespace Nfpl.Device.Platform;

[Flags]
internal enum Readiness
{
    None = 0,
    Readable = 0x1,
    Writable = 0x4,

    /// <summary>An error or a hang-up. It is reported whether or not it was asked for.</summary>
    Broken = 0x8 | 0x10,
}

/// <summary>Level-triggered epoll, with the descriptor as each event's data.</summary>
internal sealed class Epoll : IDisposable
{
    private const int MaxEvents = 128;

    // struct epoll_event is a 32-bit mask and 64 bits of data: packed into 12 bytes on x64, padded to 16 elsewhere.
    private static int Words => RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 3 : 4;

    private readonly Descriptor _epoll =
        new(Errno.Check(Libc.EpollCreate(Libc.CloseOnExec), "cannot create an epoll"));

    private readonly int[] _events = new int[MaxEvents * Words];

    public (int Descriptor, Readiness Readiness) this[int index] =>
        (_events[(index * Words) + Words - 2], (Readiness)_events[index * Words]);

    public bool TryAdd(int descriptor, Readiness interest) => Control(1, descriptor, interest);

    public void Remove(int descriptor) => Control(2, descriptor, Readiness.None);

    public void Change(int descriptor, Readiness interest) => Control(3, descriptor, interest);

    /// <summary>The number of events, which is 0 after a timeout or a signal.</summary>
    public int Wait(int milliseconds)
    {
        int count = Libc.EpollWait(_epoll.Number, _events, MaxEvents, milliseconds);
        return count < 0 && Errno.Last == Errno.Interrupted ? 0 : Errno.Check(count, "cannot wait for clients");
    }

    public void Dispose() => _epoll.Dispose();

    private bool Control(int operation, int descriptor, Readiness interest)
    {
        Span<int> words = [(int)interest, 0, 0, 0];
        words[Words - 2] = descriptor;
        return Libc.EpollControl(_epoll.Number, operation, descriptor, words) == 0;
    }
}
