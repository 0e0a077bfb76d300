using System.Buffers.Binary;
using Nfpl.Device.Control;
using Nfpl.Device.Serving;

namespace Nfpl.Device.Protocol;

[Flags]
internal enum Channels : byte
{
    None = 0,
    Evict = 1,
    Admit = 2,
}

/// <summary>
/// Carries admissions and evictions to the subscribers. Each event is logged once, as its channel, its key's length
/// and its key; each subscriber has a position in the log, and takes from it as fast as its socket allows. So many
/// subscribers cost no more memory than the slowest.
/// <para>
/// One turn of the loop may evict every resident, and no subscriber could have kept up with that. So the backlog that
/// is allowed is <see cref="MaxBacklogBytes"/> plus the largest turn since the log was last empty.
/// </para>
/// </summary>
internal sealed class Subscribers(LiveController controller, long maxBacklogBytes) : IResidencyObserver
{
    public const int MaxBacklogBytes = 16 << 20;

    private const int HeaderBytes = 3;

    private readonly List<RespConnection> _clients = [];
    private readonly NativeBuffer _log = new(new BufferBudget(long.MaxValue));
    private Channels _wanted;
    private bool _lostEvents;

    // Positions count the bytes ever logged.
    private long _start;
    private long _flushed;
    private long _burstBytes;

    public int Count => _clients.Count;

    public long BacklogBytes => _log.Length;

    private long End => _start + _log.Length;

    public static ReadOnlySpan<byte> NameOf(Channels channel) => channel == Channels.Evict ? "evict"u8 : "admit"u8;

    public void Set(RespConnection client, Channels channels)
    {
        if (client.Channels == channels)
        {
            return;
        }

        if (client.Channels == Channels.None)
        {
            _clients.Add(client);
            client.EventPosition = End;
        }
        else if (channels == Channels.None)
        {
            _clients.Remove(client);
        }

        client.Channels = channels;
        _wanted = Channels.None;
        foreach (RespConnection subscriber in _clients)
        {
            _wanted |= subscriber.Channels;
        }

        // With no observer, the controller does not even copy the evicted keys.
        controller.Detach(this);
        if (_wanted != Channels.None)
        {
            controller.Attach(this);
        }
    }

    public void OnAdmitted(ReadOnlySpan<byte> key) => Log(Channels.Admit, key);

    public void OnEvicted(ReadOnlySpan<byte> key) => Log(Channels.Evict, key);

    /// <summary>Writes a subscriber's next messages until its output is this long. Returns whether more wait.</summary>
    public bool Deliver(RespConnection client, long upToLength)
    {
        while (client.EventPosition < End && client.Output.Length < upToLength)
        {
            ReadOnlySpan<byte> entry = _log.Peek(client.EventPosition - _start);
            var channel = (Channels)entry[0];
            ReadOnlySpan<byte> key = entry.Slice(HeaderBytes, BinaryPrimitives.ReadUInt16LittleEndian(entry[1..]));
            client.EventPosition += HeaderBytes + key.Length;
            if ((client.Channels & channel) != 0)
            {
                client.BeginPush();
                client.Output.WriteBulk("message"u8);
                client.Output.WriteBulk(NameOf(channel));
                client.Output.WriteBulk(key);
            }
        }

        return client.EventPosition < End || _lostEvents;
    }

    /// <summary>Ends a turn: sends the news, drops those who are too far behind, and trims the log.</summary>
    public void Flush()
    {
        // A subscriber that is woken may serve a request that was waiting, and so make more news.
        while (_flushed < End || _lostEvents)
        {
            _burstBytes = Math.Max(End - _flushed, _start < _flushed ? _burstBytes : 0);
            _flushed = End;
            WakeAll();
        }

        if (!_log.IsEmpty)
        {
            Trim();
        }
    }

    // Backwards, since each call may remove its own client from the list.
    private void WakeAll()
    {
        for (int i = _clients.Count - 1; i >= 0; i--)
        {
            RespConnection client = _clients[i];
            if (_lostEvents || _flushed - client.EventPosition > maxBacklogBytes + _burstBytes)
            {
                client.Drop("a subscriber fell too far behind");
            }
            else
            {
                client.Wake();
            }
        }

        _lostEvents &= _clients.Count > 0;
    }

    private void Trim()
    {
        long oldest = End;
        foreach (RespConnection client in _clients)
        {
            oldest = Math.Min(oldest, client.EventPosition);
        }

        _log.Consume(oldest - _start);
        _start = oldest;
    }

    private void Log(Channels channel, ReadOnlySpan<byte> key)
    {
        if ((_wanted & channel) == 0 || _lostEvents)
        {
            return;
        }

        try
        {
            Span<byte> entry = _log.Reserve(HeaderBytes + key.Length);
            entry[0] = (byte)channel;
            BinaryPrimitives.WriteUInt16LittleEndian(entry[1..], (ushort)key.Length);
            key.CopyTo(entry[HeaderBytes..]);
            _log.Commit(entry.Length);
        }
        catch (OutOfMemoryException)
        {
            // The change must go on. Its subscribers are disconnected rather than left with a gap.
            _lostEvents = true;
        }
    }
}
