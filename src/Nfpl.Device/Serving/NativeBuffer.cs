using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Nfpl.Device.Serving;

/// <summary>
/// A queue of bytes outside the managed heap. It grows as it must, and gives the growth back as soon as it is empty.
/// Any span taken from it is void after the next call that writes or consumes. The owner enforces the limits.
/// </summary>
internal sealed unsafe class NativeBuffer(BufferBudget budget)
{
    public const int SmallBytes = 16 * 1024;

    // The queued bytes are [_start, _end) of a block of _capacity bytes.
    private byte* _block;
    private long _start;
    private long _end;
    private long _capacity;

    public long Length => _end - _start;

    public bool IsEmpty => _end == _start;

    public bool HasGrown => _capacity > SmallBytes;

    /// <summary>The queued bytes from an offset on, or as many of them as a span can hold.</summary>
    public Span<byte> Peek(long offset = 0) =>
        new(_block + _start + offset, (int)Math.Min(Length - offset, int.MaxValue));

    /// <summary>Room for exactly this many more bytes. <see cref="Commit"/> queues those that were filled.</summary>
    /// <exception cref="OutOfMemoryException">The system refused the memory; the buffer is unchanged.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> Reserve(int length)
    {
        if (_capacity - _end < length)
        {
            MakeRoom(length);
        }

        return new Span<byte>(_block + _end, length);
    }

    public void Commit(int length) => _end += length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(scoped ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Reserve(bytes.Length));
        Commit(bytes.Length);
    }

    public void Consume(long length)
    {
        _start += length;
        if (IsEmpty)
        {
            _start = _end = 0;
            if (HasGrown)
            {
                Release();
            }
        }
    }

    /// <summary>Drops the contents and frees the memory. The buffer can be used again.</summary>
    public void Release()
    {
        NativeMemory.Free(_block);
        _block = null;
        _start = _end = 0;
        SetCapacity(0);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void MakeRoom(int length)
    {
        // Sliding costs the queue's length, so a long queue waits until it wins a fair share of that.
        if (_start > 0 && (!HasGrown || _start >= Length / 4))
        {
            NativeMemory.Copy(_block + _start, _block, (nuint)Length);
            (_start, _end) = (0, Length);
        }

        if (_capacity - _end < length)
        {
            long capacity = Math.Max(_end + length, Math.Max(SmallBytes, _capacity + (_capacity / 4)));
            _block = (byte*)NativeMemory.Realloc(_block, (nuint)capacity);
            SetCapacity(capacity);
        }
    }

    private void SetCapacity(long capacity)
    {
        budget.UsedBytes += Math.Max(capacity, SmallBytes) - Math.Max(_capacity, SmallBytes);
        _capacity = capacity;
    }
}
