using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// A seeded 64-bit hash. Each 16 bytes are two factors, multiplied once as they are and once with their bytes reversed,
/// so that high bits reach as far as low ones; a 128-bit product would do, but .NET emulates it on baseline x64. Both
/// factors are masked by a secret, so keys that collide, or crowd one part of a table, cannot be written down without
/// the seed. It is no MAC. Saved states hold its values, so it never changes.
/// </summary>
internal readonly struct KeyHasher(ulong seed)
{
    private readonly ulong _start = Hashing.Secret(seed, 1);
    private readonly ulong _mask = Hashing.Secret(seed, 2);
    private readonly ulong _finish = Hashing.Secret(seed, 3) | 1;

    /// <summary>Hashes a key of at least one byte.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Hash(ReadOnlySpan<byte> key)
    {
        ulong state = _start;
        ulong first;
        ulong last;
        if (key.Length >= 16)
        {
            for (ReadOnlySpan<byte> rest = key; rest.Length > 16; rest = rest[16..])
            {
                state = Fold(Read64(rest) ^ state, Read64(rest[8..]) ^ _mask);
            }

            first = Read64(key[^16..]);
            last = Read64(key[^8..]);
        }
        else if (key.Length >= 8)
        {
            first = Read64(key);
            last = Read64(key[^8..]);
        }
        else if (key.Length >= 4)
        {
            first = BinaryPrimitives.ReadUInt32LittleEndian(key);
            last = BinaryPrimitives.ReadUInt32LittleEndian(key[^4..]);
        }
        else
        {
            first = key[0];
            last = (uint)((key[key.Length / 2] << 8) | key[^1]);
        }

        // The length enters after the last product, where no choice of bytes can cancel it.
        return Fold(Fold(first ^ state, last ^ _mask) ^ (uint)key.Length, _finish);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Read64(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt64LittleEndian(bytes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Fold(ulong left, ulong right) => (left * right) ^ Swap(Swap(left) * Swap(right));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Swap(ulong value) => BinaryPrimitives.ReverseEndianness(value);
}
