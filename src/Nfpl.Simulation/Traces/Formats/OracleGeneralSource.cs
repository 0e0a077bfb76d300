using System.Buffers.Binary;
using System.Buffers.Text;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>
/// libCacheSim's binary format. A record is 24 little-endian bytes: u32 seconds, u64 id, u32 size, i64 next access.
/// The key is the id in decimal.
/// </summary>
internal sealed class OracleGeneralSource(TraceInput input) : RecordSource
{
    private const int RecordLength = 24;

    private readonly byte[] _buffer = new byte[RecordLength * 4096];
    private readonly byte[] _key = new byte[20];
    private int _keyLength;
    private int _start;
    private int _end;

    public override string Description => "oracleGeneral trace";

    public override bool HasSizes => true;

    public override ReadOnlySpan<byte> Key => _key.AsSpan(0, _keyLength);

    /// <summary>
    /// The format has no signature, but no text makes every next access a request's number or "never".
    /// </summary>
    public static bool Recognizes(ReadOnlySpan<byte> head)
    {
        for (int start = 0; start + RecordLength <= head.Length; start += RecordLength)
        {
            ReadOnlySpan<byte> record = head.Slice(start, RecordLength);
            long next = BinaryPrimitives.ReadInt64LittleEndian(record[16..]);
            if (next is not ((>= -2 and < 1L << 40) or long.MaxValue) || !record.ContainsAnyExcept((byte)0))
            {
                return false;
            }
        }

        return head.Length >= RecordLength;
    }

    public override bool MoveNext()
    {
        if (_start == _end && !TryFill())
        {
            return false;
        }

        ReadOnlySpan<byte> fields = _buffer.AsSpan(_start, RecordLength);
        _start += RecordLength;
        Utf8Formatter.TryFormat(BinaryPrimitives.ReadUInt64LittleEndian(fields[4..]), _key, out _keyLength);
        Time = BinaryPrimitives.ReadUInt32LittleEndian(fields) * 1000L;
        Body = new Body(BodyKind.Object, BinaryPrimitives.ReadUInt32LittleEndian(fields[12..]));
        return true;
    }

    private bool TryFill()
    {
        _start = _end = 0;
        while (_end < _buffer.Length && input.Read(_buffer.AsSpan(_end)) is > 0 and int count)
        {
            _end += count;
        }

        return _end % RecordLength == 0
            ? _end > 0
            : throw new SimulationException($"the trace is truncated: it ends inside a {RecordLength}-byte record.");
    }
}
