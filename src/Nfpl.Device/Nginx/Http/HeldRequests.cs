using Nfpl.Device.Serving;

namespace Nfpl.Device.Nginx.Http;

/// <summary>What is remembered of a request whose answer has been put off.</summary>
internal struct Hold
{
    /// <summary>Null for a request that is new.</summary>
    public TimeSpan? Since;

    /// <summary>The review of a file that it waits for.</summary>
    public long Ticket;
}

/// <summary>Connections whose request has no answer yet. Each is served anew on any news, and every 50 ms.</summary>
internal sealed class HeldRequests
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan IdleInterval = TimeSpan.FromHours(1);

    private readonly LoopTimer _timer;
    private List<(Connection Connection, long Id)> _held = new(Listener.MaxClients);
    private List<(Connection Connection, long Id)> _retrying = new(Listener.MaxClients);

    public HeldRequests(EventLoop loop) => _timer = loop.Every(IdleInterval, Retry);

    public void Add(Connection connection)
    {
        connection.Suspend();
        _held.Add((connection, connection.Id));
        _timer.Interval = RetryInterval;
    }

    public void Retry()
    {
        (_retrying, _held, _timer.Interval) = (_held, _retrying, IdleInterval);
        foreach ((Connection connection, long id) in _retrying)
        {
            // Its client may have left, and the connection may be another's by now.
            if (connection.Id == id)
            {
                connection.Resume();
            }
        }

        _retrying.Clear();
    }
}
