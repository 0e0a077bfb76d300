using System.Globalization;
using System.Text;
using Nfpl.Device.Platform;
using Nfpl.Device.Serving;

namespace Nfpl.Device.Hosting;

/// <summary>Tells systemd how the daemon is doing. Without its variables in the environment, it does nothing.</summary>
internal sealed class ServiceManager : IDisposable
{
    // A long pause between two messages must not use up the whole allowance.
    private const int MessagesPerTimeout = 3;

    private static readonly TimeSpan LongWorkTimeout = TimeSpan.FromMinutes(10);

    private readonly Descriptor? _socket;
    private readonly string _path = "";
    private readonly TimeSpan? _watchdog;
    private bool _connected;

    public ServiceManager(Func<string, string?> environment)
    {
        if (environment("NOTIFY_SOCKET") is not { Length: > 1 and <= UnixSocket.MaxPathBytes } name)
        {
            return;
        }

        _path = name[0] == '@' ? $"\0{name[1..]}" : name;
        _socket = UnixSocket.Create(UnixSocket.Datagram | UnixSocket.NonBlocking);
        string ownId = Environment.ProcessId.ToString(CultureInfo.InvariantCulture);
        if (long.TryParse(environment("WATCHDOG_USEC"), CultureInfo.InvariantCulture, out long microseconds)
            && microseconds > 0
            && (environment("WATCHDOG_PID") ?? ownId) == ownId)
        {
            _watchdog = TimeSpan.FromMicroseconds(Math.Min(microseconds, TimeSpan.MicrosecondsPerDay));
        }
    }

    /// <summary>The loop itself sends the watchdog's messages, so they stop if it hangs.</summary>
    public void Ready(EventLoop loop)
    {
        Send("READY=1"u8);
        if (_watchdog is { } timeout)
        {
            loop.Every(timeout / MessagesPerTimeout, () => Send("WATCHDOG=1"u8));
        }
    }

    /// <summary>Does work that may hold the loop for longer than the watchdog allows, as new tables can.</summary>
    public void RunLongWork(Action work)
    {
        SetTimeout(_watchdog > LongWorkTimeout ? _watchdog : LongWorkTimeout);
        work();
        SetTimeout(_watchdog);
    }

    public void Stopping() => Send("STOPPING=1"u8);

    public void Dispose() => _socket?.Dispose();

    private void SetTimeout(TimeSpan? timeout)
    {
        if (_watchdog is not null)
        {
            Send(Encoding.ASCII.GetBytes($"WATCHDOG_USEC={timeout?.Ticks / TimeSpan.TicksPerMicrosecond}"));
        }
    }

    // systemd makes its socket anew when it is upgraded, so a failure is worth one more connection.
    private void Send(ReadOnlySpan<byte> message)
    {
        if (_socket is not null && !(_connected && UnixSocket.Send(_socket.Number, message) >= 0))
        {
            _connected = UnixSocket.TryConnect(_socket, _path) && UnixSocket.Send(_socket.Number, message) >= 0;
        }
    }
}
