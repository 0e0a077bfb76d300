using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Nfpl.Native;

/// <summary>Writes a state's values: whole numbers as LEB128, and hashes and floats as little-endian bits.</summary>
internal ref struct StateWriter(IBufferWriter<byte> output)
{
    private const int MaxNumberBytes = 9;
    private const int WordsPerPiece = 512;

    private Span<byte> _span;
    private int _written;

    /// <summary>Writes a number that is not negative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(long value)
    {
        Reserve(MaxNumberBytes);
        Span<byte> span = _span;
        int written = _written;
        for (; value >= 0x80; value >>= 7)
        {
            span[written++] = (byte)(value | 0x80);
        }

        span[written] = (byte)value;
        _written = written + 1;
    }

    public void Write(bool value) => Write(value ? 1 : 0);

    public void WriteBits(ulong value) => BinaryPrimitives.WriteUInt64LittleEndian(Take(sizeof(ulong)), value);

    public void WriteBits(ReadOnlySpan<ulong> values)
    {
        while (!values.IsEmpty)
        {
            ReadOnlySpan<ulong> piece = values[..Math.Min(values.Length, WordsPerPiece)];
            Span<ulong> words = MemoryMarshal.Cast<byte, ulong>(Take(piece.Length * sizeof(ulong)));
            piece.CopyTo(words);
            if (!BitConverter.IsLittleEndian)
            {
                BinaryPrimitives.ReverseEndianness(words, words);
            }

            values = values[piece.Length..];
        }
    }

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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reserve(int length)
    {
        if (_span.Length - _written < length)
        {
            Renew(length);
        }
    }

    private void Renew(int length)
    {
        Flush();
        _span = output.GetSpan(length);
    }
}
