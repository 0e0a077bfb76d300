using System.Text;

namespace Nfpl.Device.Platform;

/// <summary>Unix sockets by path. A path that starts with a zero byte is in the abstract namespace.</summary>
internal static class UnixSocket
{
    public const int MaxPathBytes = 107;
    public const int Stream = 1;
    public const int Datagram = 2;
    public const int NonBlocking = Libc.NonBlocking;

    private const int Family = 1;

    public static Descriptor Create(int type) =>
        new(Errno.Check(Libc.Socket(Family, type | Libc.CloseOnExec, 0), "cannot create a socket"));

    /// <summary>False leaves the cause in <see cref="Errno.Last"/>.</summary>
    public static bool TryConnect(Descriptor socket, string path)
    {
        byte[] address = Address(path);
        return Libc.Connect(socket.Number, address, address.Length) == 0;
    }

    public static void Bind(Descriptor socket, string path)
    {
        byte[] address = Address(path);
        Errno.Check(Libc.Bind(socket.Number, address, address.Length), $"cannot listen on {path}");
    }

    public static void Listen(Descriptor socket, int backlog, string path) =>
        Errno.Check(Libc.Listen(socket.Number, backlog), $"cannot listen on {path}");

    /// <summary>A client's socket, which does not block, or -1.</summary>
    public static unsafe int Accept(int listener) => Libc.Accept(listener, null, null, NonBlocking | Libc.CloseOnExec);

    public static void Close(int socket) => _ = Libc.Close(socket);

    /// <summary>The bytes sent, or -1. A closed peer is an error, not a signal.</summary>
    public static int Send(int socket, ReadOnlySpan<byte> bytes)
    {
        const int NoSignal = 0x4000;
        return (int)Libc.Send(socket, bytes, bytes.Length, NoSignal);
    }

    /// <summary>The bytes received, 0 at the end, or -1.</summary>
    public static int Receive(int socket, Span<byte> buffer) => (int)Libc.Receive(socket, buffer, buffer.Length, 0);

    /// <summary>Limits how long connecting, sending and receiving may block.</summary>
    public static unsafe void SetTimeout(Descriptor socket, int seconds)
    {
        const int SocketLevel = 1, ReceiveTimeout = 20, SendTimeout = 21;
        long* time = stackalloc long[] { seconds, 0 };
        foreach (int option in (ReadOnlySpan<int>)[ReceiveTimeout, SendTimeout])
        {
            Errno.Check(Libc.SetSocketOption(socket.Number, SocketLevel, option, time, 16), "cannot set a timeout");
        }
    }

    private static byte[] Address(string path) => Encoding.UTF8.GetByteCount(path) <= MaxPathBytes
        ? [Family, 0, .. Encoding.UTF8.GetBytes(path)]
        : throw new IOException($"the socket path {path} is longer than {MaxPathBytes} bytes");
}
