namespace Nfpl.Simulation.Traces;

/// <summary>Shows the first bytes of a stream that may not seek, and still reads from its start. Owns it.</summary>
internal sealed class PeekStream : Stream
{
    private const int HeadLength = 4096;

    private readonly Stream _inner;
    private readonly byte[] _head = new byte[HeadLength];
    private readonly int _headLength;
    private long _position;

    public PeekStream(Stream inner)
    {
        _inner = inner;
        _headLength = inner.ReadAtLeast(_head, HeadLength, throwOnEndOfStream: false);
    }

    public ReadOnlySpan<byte> Head => _head.AsSpan(0, _headLength);

    /// <summary>Whether a read has come back empty.</summary>
    public bool ReachedEnd { get; private set; }

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => _position; set => throw new NotSupportedException(); }

    public override int Read(Span<byte> buffer)
    {
        int count = 0;
        if (_position < _headLength)
        {
            count = Math.Min(buffer.Length, _headLength - (int)_position);
            Head.Slice((int)_position, count).CopyTo(buffer);
        }
        else if (_headLength == HeadLength)
        {
            count = _inner.Read(buffer);
        }

        _position += count;
        ReachedEnd |= count == 0 && !buffer.IsEmpty;
        return count;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _inner.Dispose();
        base.Dispose(disposing);
    }
}
