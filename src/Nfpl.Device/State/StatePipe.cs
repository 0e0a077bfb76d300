using System.Buffers;
using System.Runtime.InteropServices;

namespace Nfpl.Device.State;

/// <summary>Carries a state, in blocks, from the thread that copies it to the thread that writes it.</summary>
/// <remarks>
/// A block that has been written is filled again, so while the writer keeps up a save takes a few blocks, and no time
/// to fault in fresh pages. The copier never waits: if the disk stalls, the pipe grows to hold the whole state. Blocks
/// lie outside the managed heap, so that disposal, once both threads are done, gives them back to the system.
/// </remarks>
internal sealed unsafe class StatePipe : IBufferWriter<byte>, IDisposable
{
    private const int BlockBytes = 128 << 10;

    private readonly object _gate = new();
    private readonly Queue<Block> _filled = new();
    private readonly Stack<Block> _spare = new();
    private readonly List<Block> _all = [];
    private Block? _filling;
    private Block? _reading;
    private bool _hasEnded;
    private bool _isAbandoned;
    private string? _error;

    /// <summary>The bytes put in so far.</summary>
    public long Length { get; private set; }

    public long HeldBytes => (long)_all.Count * BlockBytes;

    /// <summary>Has a whole state put in. If it is too large, <see cref="Read"/> says so.</summary>
    public void Fill(Action<IBufferWriter<byte>> save)
    {
        string? error = "its copy was cut short";
        try
        {
            save(this);
            RequireRestorable();
            error = null;
        }
        catch (Exception fault) when (fault is IOException or OutOfMemoryException)
        {
            error = fault is IOException ? fault.Message : StateBytes.NoMemory;
        }
        finally
        {
            lock (_gate)
            {
                Publish();
                (_hasEnded, _error) = (true, error);
            }
        }
    }

    /// <summary>Waits for the next bytes, which last until the next call. None are left at the end.</summary>
    /// <exception cref="IOException">The state could not be copied whole.</exception>
    public ReadOnlySpan<byte> Read()
    {
        lock (_gate)
        {
            if (_reading is not null)
            {
                _spare.Push(_reading);
            }

            while (!_filled.TryDequeue(out _reading) && !_hasEnded)
            {
                Monitor.Wait(_gate);
            }

            return _error is not null ? throw new IOException(_error)
                : _reading is null ? default
                : _reading.Bytes[.._reading.Length];
        }
    }

    /// <summary>Says that nothing more will be read. The rest of the copy then takes no memory.</summary>
    public void Abandon()
    {
        lock (_gate)
        {
            _isAbandoned = true;
        }
    }

    public void Dispose()
    {
        _all.ForEach(block => NativeMemory.Free(block.Start));
        _all.Clear();
    }

    Span<byte> IBufferWriter<byte>.GetSpan(int sizeHint)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(sizeHint, BlockBytes);
        if (_filling is null || BlockBytes - _filling.Length < Math.Max(1, sizeHint))
        {
            RequireRestorable();
            lock (_gate)
            {
                Publish();
                _spare.TryPop(out _filling);
            }

            if (_filling is null)
            {
                _all.Add(_filling = new Block());
            }

            _filling.Length = 0;
        }

        return _filling.Bytes[_filling.Length..];
    }

    void IBufferWriter<byte>.Advance(int count)
    {
        _filling!.Length += count;
        Length += count;
    }

    Memory<byte> IBufferWriter<byte>.GetMemory(int sizeHint) => throw new NotSupportedException();

    private void RequireRestorable()
    {
        if (Length > StateBytes.MaxBytes)
        {
            throw new IOException(StateBytes.TooLarge);
        }
    }

    private void Publish()
    {
        if (_filling is { Length: > 0 } && !_isAbandoned)
        {
            _filled.Enqueue(_filling);
        }
        else if (_filling is not null)
        {
            _spare.Push(_filling);
        }

        _filling = null;
        Monitor.Pulse(_gate);
    }

    private sealed class Block
    {
        public void* Start { get; } = NativeMemory.Alloc(BlockBytes);

        public int Length { get; set; }

        public Span<byte> Bytes => new(Start, BlockBytes);
    }
}
