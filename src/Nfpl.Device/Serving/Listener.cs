using Microsoft.Extensions.Logging;
using Nfpl.Device.Platform;

namespace Nfpl.Device.Serving;

/// <summary>What a <see cref="Listener"/> needs to know of the protocol on its socket.</summary>
internal interface IProtocol
{
    /// <summary>What a client is sent when there is no room for it.</summary>
    ReadOnlySpan<byte> Refusal { get; }

    /// <summary>How long a connection may be silent; null for ever.</summary>
    TimeSpan? IdleLimit { get; }

    Connection CreateConnection(Listener listener);
}

/// <summary>Accepts the clients of one socket, up to a limit.</summary>
internal sealed partial class Listener : IWatcher, IDisposable
{
    public const int MaxClients = 1024;

    // Kept from clients, so that the daemon can still save, reload and delete.
    private const int SpareDescriptors = 16;
    private const int MaxAcceptsPerTurn = 64;
    private static readonly TimeSpan WarningInterval = TimeSpan.FromMinutes(1);

    private readonly IProtocol _protocol;
    private readonly ILogger _logger;
    private readonly SocketFile _socket;
    private readonly int _descriptorLimit = ProcessLimits.RaiseDescriptors() - SpareDescriptors;
    private readonly List<Connection> _connections = [];
    private readonly Stack<Connection> _unused = [];
    private TimeSpan _nextWarning;
    private long _accepted;
    private bool _paused;

    /// <exception cref="IOException">The path is taken or cannot be made.</exception>
    public Listener(EventLoop loop, string path, IProtocol protocol, ILogger logger)
    {
        (Loop, Path, _protocol, _logger) = (loop, path, protocol, logger);
        _socket = new SocketFile(path);
        loop.Watch(_socket.Number, this);
        loop.Every(TimeSpan.FromSeconds(1), Tidy);
    }

    public EventLoop Loop { get; }

    public string Path { get; }

    public int Clients => _connections.Count - _unused.Count;

    public long Rejected { get; private set; }

    public long Dropped { get; private set; }

    public void Recycle(Connection connection)
    {
        _unused.Push(connection);
        SetPaused(false);
    }

    public void ReportDropped(string reason)
    {
        Dropped++;
        Warn("dropped a client", reason);
    }

    void IWatcher.OnReady(Readiness readiness)
    {
        for (int i = 0; i < MaxAcceptsPerTurn && TryAccept(out int socket); i++)
        {
            if (Clients == MaxClients)
            {
                Reject(socket, "too many are connected");
            }
            else if (socket >= _descriptorLimit || !TryOpen(socket))
            {
                Reject(socket, "the limit on open files is reached");
            }
        }
    }

    public void Dispose()
    {
        _connections.ForEach(connection => connection.Close());
        Loop.Forget(_socket.Number);
        _socket.Dispose();
    }

    private bool TryAccept(out int socket)
    {
        socket = UnixSocket.Accept(_socket.Number);
        if (socket < 0 && Errno.Last is not (Errno.WouldBlock or Errno.Interrupted or Errno.ConnectionAborted))
        {
            // The socket stays readable, so to go on watching it would spin. Clients wait in the backlog.
            Warn("cannot accept clients for now", "out of file descriptors or memory");
            SetPaused(true);
        }

        return socket >= 0;
    }

    private bool TryOpen(int socket)
    {
        if (!_unused.TryPop(out Connection? connection))
        {
            _connections.Add(connection = _protocol.CreateConnection(this));
        }

        try
        {
            connection.Open(socket, ++_accepted);
            return true;
        }
        catch (IOException)
        {
            _unused.Push(connection);
            return false;
        }
    }

    private void Reject(int socket, string reason)
    {
        _ = UnixSocket.Send(socket, _protocol.Refusal);
        UnixSocket.Close(socket);
        Rejected++;
        Warn("refused a client", reason);
    }

    private void SetPaused(bool paused)
    {
        if (paused != _paused)
        {
            _paused = paused;
            Loop.Change(_socket.Number, paused ? Readiness.None : Readiness.Readable);
        }
    }

    private void Tidy()
    {
        SetPaused(false);
        foreach (Connection connection in _connections)
        {
            if (connection.Id != 0)
            {
                connection.Expire(Loop.Now, _protocol.IdleLimit);
            }
        }
    }

    // Clients cause these, and must not be able to fill the card with them.
    private void Warn(string what, string reason)
    {
        if (Loop.Now >= _nextWarning)
        {
            _nextWarning = Loop.Now + WarningInterval;
            LogTrouble(Path, what, reason);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Path}: {What}: {Reason}")]
    private partial void LogTrouble(string path, string what, string reason);
}
