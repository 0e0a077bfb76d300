using Nfpl.Device.Platform;

namespace Nfpl.Device.Serving;

/// <summary>
/// One client's socket and buffers; a subclass supplies the protocol. A batch of pipelined requests costs one read and
/// one write. A client that does not take its replies is not read from until it does. Objects are reused from client
/// to client, so a subclass resets itself in <see cref="OnClosed"/>.
/// </summary>
internal abstract class Connection(Listener listener) : IWatcher
{
    /// <summary>Generous, because many clients send a whole pipeline before they read the first reply.</summary>
    public const int MaxUnreadBytes = 16 << 20;

    /// <summary>Output up to this length needs no memory from the shared budget.</summary>
    protected const int ShortOutputBytes = NativeBuffer.SmallBytes / 2;

    private const int MaxWritesPerTurn = 64;
    private static readonly TimeSpan StallLimit = TimeSpan.FromSeconds(60);

    private readonly EventLoop _loop = listener.Loop;
    private readonly NativeBuffer _input = new(listener.Loop.Budgets.Input);
    private int _socket = -1;
    private Readiness _interest;
    private TimeSpan _lastProgress;
    private bool _closing;
    private bool _suspended;

    /// <summary>Names the present client, and is 0 when there is none.</summary>
    public long Id { get; private set; }

    public NativeBuffer Output { get; } = new(listener.Loop.Budgets.Output);

    /// <summary>How much more output may be added. One reply may overshoot it, by any amount.</summary>
    public long Room => (_loop.Budgets.Output.IsSpent ? ShortOutputBytes : MaxUnreadBytes) - Output.Length;

    /// <summary>Whether requests that are not yet served take memory from the shared budget.</summary>
    protected virtual bool HoldsLongInput => _input.HasGrown;

    public void Open(int socket, long id)
    {
        _loop.Watch(socket, this);
        (_socket, Id, _interest, _lastProgress) = (socket, id, Readiness.Readable, _loop.Now);
    }

    public void Close()
    {
        if (Id == 0)
        {
            return;
        }

        _loop.Forget(_socket);
        UnixSocket.Close(_socket);
        (_socket, Id, _closing, _suspended) = (-1, 0, false, false);
        _input.Release();
        Output.Release();
        OnClosed();
        listener.Recycle(this);
    }

    /// <summary>Closes the connection against the client's will, and counts that.</summary>
    public void Drop(string reason)
    {
        Close();
        listener.ReportDropped(reason);
    }

    /// <summary>Serves no further request, and closes once the output has been sent.</summary>
    public void CloseAfterReply() => _closing = true;

    /// <summary>Serves no further request until <see cref="Resume"/>, so that a late reply keeps its place.</summary>
    public void Suspend() => _suspended = true;

    public void Resume()
    {
        _suspended = false;
        Pump(receive: false);
    }

    /// <summary>Sends what <see cref="Produce"/> has to offer. Not for use while a request is being served.</summary>
    public void Wake()
    {
        if ((_interest & Readiness.Writable) == 0)
        {
            Pump(receive: false);
        }
    }

    /// <summary>Closes a connection that is idle for too long, or that sits on memory which others need.</summary>
    public void Expire(TimeSpan now, TimeSpan? idleLimit)
    {
        TimeSpan quiet = now - _lastProgress;
        bool outputIsFull = (_interest & Readiness.Readable) == 0 || _loop.Budgets.Output.IsSpent;
        if (quiet > idleLimit && !_suspended)
        {
            Close();
        }
        else if (quiet > StallLimit && !_suspended && (HoldsLongInput || (Output.HasGrown && outputIsFull)))
        {
            Drop("it stalled with a full buffer");
        }
    }

    void IWatcher.OnReady(Readiness readiness)
    {
        bool reading = (_interest & Readiness.Readable) != 0;
        if (!reading && (readiness & Readiness.Broken) != 0)
        {
            Close();
        }
        else
        {
            Pump(receive: reading && readiness != Readiness.Writable);
        }
    }

    /// <summary>
    /// Serves the first request in the input, which it may overwrite, and returns its length; or 0 if it is not all
    /// there. It must refuse a request that is too long, since input grows for as long as it returns 0.
    /// </summary>
    protected abstract int Serve(Span<byte> input);

    /// <summary>
    /// Adds output that no request asked for, until the output is this long. Returns whether more is waiting.
    /// </summary>
    protected virtual bool Produce(long upToLength) => false;

    /// <summary>Tells the client that there is no memory for its long request. The connection then closes.</summary>
    protected virtual void RefuseLongRequest()
    {
    }

    protected virtual void OnClosed()
    {
    }

    private void Pump(bool receive)
    {
        try
        {
            if (receive)
            {
                Receive();
            }

            Exchange();
        }
        catch (OutOfMemoryException)
        {
            Drop("there was no memory for its buffers");
        }
    }

    private void Receive()
    {
        const int Small = NativeBuffer.SmallBytes;
        if (_input.Length >= Small && _loop.Budgets.Input.IsSpent)
        {
            RefuseLongRequest();
            CloseAfterReply();
            return;
        }

        int room = _input.Length < Small ? Small - (int)_input.Length : 4 * Small;
        int length = UnixSocket.Receive(_socket, _input.Reserve(room));
        if (length > 0)
        {
            _input.Commit(length);
            _lastProgress = _loop.Now;
        }
        else if (length == 0 || Errno.Last != Errno.WouldBlock)
        {
            CloseAfterReply();
        }
    }

    private void Exchange()
    {
        bool requestsWait, outputWaits;
        int writes = 0;
        do
        {
            requestsWait = ServeAll();
            outputWaits = !_closing && Produce(ShortOutputBytes);
            if (!TrySend() || (_closing && Output.IsEmpty))
            {
                Close();
                return;
            }
        }
        while ((requestsWait || outputWaits) && Output.IsEmpty && ++writes < MaxWritesPerTurn);

        Readiness interest = (requestsWait || _closing || _suspended ? Readiness.None : Readiness.Readable)
            | (requestsWait || outputWaits || !Output.IsEmpty ? Readiness.Writable : Readiness.None);
        if (interest != _interest)
        {
            _loop.Change(_socket, _interest = interest);
        }
    }

    // Returns whether requests were left for want of room.
    private bool ServeAll()
    {
        Span<byte> input = _input.Peek();
        int served = 0;
        bool full = false;
        while (served < input.Length && !_closing && !_suspended)
        {
            // What happened before a request is sent before its reply.
            full = Produce(Output.Length + Room) || Room <= 0;
            int length = full ? 0 : Serve(input[served..]);
            if (length == 0)
            {
                break;
            }

            served += length;
        }

        _input.Consume(_closing ? input.Length : served);
        return full;
    }

    private bool TrySend()
    {
        if (Output.IsEmpty)
        {
            return true;
        }

        int length = UnixSocket.Send(_socket, Output.Peek());
        if (length < 0)
        {
            return Errno.Last == Errno.WouldBlock;
        }

        Output.Consume(length);
        _lastProgress = _loop.Now;
        return true;
    }
}
