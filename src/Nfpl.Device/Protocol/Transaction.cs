using Nfpl.Device.Serving;

namespace Nfpl.Device.Protocol;

/// <summary>The commands that one client has sent since <c>MULTI</c>, as frames. It allocates nothing.</summary>
internal sealed class Transaction(BufferBudget budget)
{
    public const int MaxCommands = 100_000;
    public const int MaxBytes = 16 << 20;

    // The most that frames a word, or begins a command.
    private const int FramingBytes = 11;

    private readonly NativeBuffer _frames = new(budget);
    private long _chargedBytes;

    public bool IsOpen { get; private set; }

    /// <summary>Whether a command was refused, so that none may run.</summary>
    public bool IsAborted { get; private set; }

    public int Count { get; private set; }

    public bool HasGrown => _frames.HasGrown;

    public Span<byte> Frames => _frames.Peek();

    public void Open() => IsOpen = true;

    /// <summary>Queues a command, or returns why it cannot. Once aborted, it keeps none.</summary>
    /// <param name="request">The command.</param>
    /// <param name="replyBytes">What its reply can take, if that does not follow from the request's length.</param>
    public string? Add(Request request, int replyBytes)
    {
        if (IsAborted)
        {
            return null;
        }

        long bytes = FramingBytes;
        for (int i = 0; i < request.Count; i++)
        {
            bytes += FramingBytes + request[i].Length;
        }

        if (Count == MaxCommands || _chargedBytes + bytes + replyBytes > MaxBytes)
        {
            return "a transaction holds at most 100000 commands and 16 MiB";
        }

        if (_frames.Length + bytes > NativeBuffer.SmallBytes && budget.IsSpent)
        {
            return "too many long transactions are open at once; try again";
        }

        long before = _frames.Length;
        _frames.WriteHeader('*', request.Count);
        for (int i = 0; i < request.Count; i++)
        {
            _frames.WriteBulk(request[i]);
        }

        (Count, _chargedBytes) = (Count + 1, _chargedBytes + _frames.Length - before + replyBytes);
        return null;
    }

    public void Abort()
    {
        _frames.Release();
        IsAborted = IsOpen;
    }

    public void Close()
    {
        _frames.Release();
        (IsOpen, IsAborted, Count, _chargedBytes) = (false, false, 0, 0);
    }
}
