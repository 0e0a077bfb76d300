using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;

namespace Nfpl.Native;

/// <summary>Reads what <see cref="StateWriter"/> wrote. Each read takes the range of a sound value.</summary>
internal ref struct StateReader(ReadOnlySpan<byte> state)
{
    /// <summary>Far above any total that traffic reaches, and far enough below overflow to go on counting.</summary>
    public const long MaxTotal = long.MaxValue / 2;

    private ReadOnlySpan<byte> _rest = state;

    public readonly bool IsAtEnd => _rest.IsEmpty;

    public static void Require([DoesNotReturnIf(false)] bool sound, string fault)
    {
        if (!sound)
        {
            throw Damaged(fault);
        }
    }

    public static InvalidDataException Damaged(string fault) => new($"The state is damaged: {fault}.");

    public long ReadLong(long max = long.MaxValue)
    {
        long value = 0;
        for (int shift = 0; shift < 63; shift += 7)
        {
            byte next = Take(1)[0];
            value |= (long)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                Require(value <= max, "a number is out of range");
                return value;
            }
        }

        throw Damaged("a number is too long");
    }

    public int ReadInt(int max = int.MaxValue) => (int)ReadLong(max);

    public bool ReadBool() => ReadLong(1) == 1;

    public ulong ReadBits() => BinaryPrimitives.ReadUInt64LittleEndian(Take(sizeof(ulong)));

    public double ReadDouble(double min = 0, double max = 1e300)
    {
        double value = BinaryPrimitives.ReadDoubleLittleEndian(Take(sizeof(double)));
        Require(value >= min && value <= max, "a fraction is out of range");
        return value;
    }

    public float ReadSingle(float max)
    {
        float value = BinaryPrimitives.ReadSingleLittleEndian(Take(sizeof(float)));
        Require(!float.IsNegative(value) && value <= max, "a fraction is out of range");
        return value;
    }

    public void ReadRuns(Span<float> values, float max)
    {
        while (!values.IsEmpty)
        {
            int length = 1 + ReadInt(values.Length - 1);
            values[..length].Fill(ReadSingle(max));
            values = values[length..];
        }
    }

    public ReadOnlySpan<byte> Take(int length)
    {
        Require(length <= _rest.Length, "it ends early");
        ReadOnlySpan<byte> taken = _rest[..length];
        _rest = _rest[length..];
        return taken;
    }
}
