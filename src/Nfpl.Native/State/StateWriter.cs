using System.Buffers;
using System.Buffers.Binary;

namespace Nfpl.Native;

/// <summary>Writes a state's values: whole numbers as LEB128, and hashes and floats as little-endian bits.</summary>
internal ref struct StateWriter(IBufferWriter<byte> output)
{
    private const int MaxNumberBytes = 9;

    private Span<byte> _span;
    private int _written;

    /// <summary>Writes a number that is not negative.</summary>
    public void Write(long value)
    {
        Reserve(MaxNumberBytes);
        for (; value >= 0x80; value >>= 7)
        {
            _span[_written++] = (byte)(value | 0x80);
        }

        _span[_written++] = (byte)value;
    }

    public void Write(bool value) => Write(value ? 1 : 0);

    public void WriteBits(ulong value) => BinaryPrimitives.WriteUInt64LittleEndian(Take(sizeof(ulong)), value);

    public void WriteDouble(double value) => BinaryPrimitives.WriteDoubleLittleEndian(Take(sizeof(double)), value);

    public void WriteSingle(float value) => BinaryPrimitives.WriteSingleLittleEndian(Take(sizeof(float)), value);

    /// <summary>Writes each run of equal values as its length and the value.</summary>
    public void WriteRuns(ReadOnlySpan<float> values)
    {
        while (!values.IsEmpty)
        {
            int length = values.IndexOfAnyExcept(values[0]) is int other and >= 0 ? other : values.Length;
            Write(length - 1);
            WriteSingle(values[0]);
            values = values[length..];
        }
    }

    /// <summary>The next bytes of the output, for the caller to fill.</summary>
    public Span<byte> Take(int length)
    {
        Reserve(length);
        _written += length;
        return _span.Slice(_written - length, length);
    }

    public void Flush()
    {
        if (_written > 0)
        {
            output.Advance(_written);
        }

        _span = default;
        _written = 0;
    }

    private void Reserve(int length)
    {
        if (_span.Length - _written < length)
        {
            Flush();
            _span = output.GetSpan(length);
        }
    }
}
