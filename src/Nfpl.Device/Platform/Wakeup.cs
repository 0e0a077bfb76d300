namespace Nfpl.Device.Platform;

/// <summary>An eventfd: any thread signals it, and it stays readable until it is cleared.</summary>
internal sealed class Wakeup : IDisposable
{
    private readonly Descriptor _event = new(
        Errno.Check(Libc.EventDescriptor(0, Libc.NonBlocking | Libc.CloseOnExec), "cannot create an eventfd"));

    public int Number => _event.Number;

    public void Signal() => _ = Libc.Write(Number, [1, 0, 0, 0, 0, 0, 0, 0], sizeof(long));

    public void Clear() => _ = Libc.Read(Number, stackalloc byte[sizeof(long)], sizeof(long));

    public void Dispose() => _event.Dispose();
}
