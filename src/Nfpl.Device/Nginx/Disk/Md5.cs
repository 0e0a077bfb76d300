using System.Buffers.Binary;
using System.Numerics;

namespace Nfpl.Device.Nginx.Disk;

/// <summary>MD5 (RFC 1321), by which nginx names its files. The framework's would load OpenSSL at run time.</summary>
internal static class Md5
{
    private const int BlockBytes = 64;

    private static ReadOnlySpan<byte> Shifts => [7, 12, 17, 22, 5, 9, 14, 20, 4, 11, 16, 23, 6, 10, 15, 21];

    // The whole part of 2^32 * |sin(i + 1)|.
    private static ReadOnlySpan<uint> Sines =>
    [
        0xd76aa478, 0xe8c7b756, 0x242070db, 0xc1bdceee, 0xf57c0faf, 0x4787c62a, 0xa8304613, 0xfd469501,
        0x698098d8, 0x8b44f7af, 0xffff5bb1, 0x895cd7be, 0x6b901122, 0xfd987193, 0xa679438e, 0x49b40821,
        0xf61e2562, 0xc040b340, 0x265e5a51, 0xe9b6c7aa, 0xd62f105d, 0x02441453, 0xd8a1e681, 0xe7d3fbc8,
        0x21e1cde6, 0xc33707d6, 0xf4d50d87, 0x455a14ed, 0xa9e3e905, 0xfcefa3f8, 0x676f02d9, 0x8d2a4c8a,
        0xfffa3942, 0x8771f681, 0x6d9d6122, 0xfde5380c, 0xa4beea44, 0x4bdecfa9, 0xf6bb4b60, 0xbebfbc70,
        0x289b7ec6, 0xeaa127fa, 0xd4ef3085, 0x04881d05, 0xd9d4d039, 0xe6db99e5, 0x1fa27cf8, 0xc4ac5665,
        0xf4292244, 0x432aff97, 0xab9423a7, 0xfc93a039, 0x655b59c3, 0x8f0ccc92, 0xffeff47d, 0x85845dd1,
        0x6fa87e4f, 0xfe2ce6e0, 0xa3014314, 0x4e0811a1, 0xf7537e82, 0xbd3af235, 0x2ad7d2bb, 0xeb86d391,
    ];

    /// <summary>The digest, as the number that its usual hexadecimal form spells.</summary>
    public static UInt128 Hash(ReadOnlySpan<byte> message)
    {
        Span<uint> state = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476];
        int whole = message.Length - (message.Length % BlockBytes);
        Absorb(state, message[..whole]);

        int rest = message.Length - whole;
        Span<byte> tail = stackalloc byte[rest < BlockBytes - sizeof(long) ? BlockBytes : 2 * BlockBytes];
        tail.Clear();
        message[whole..].CopyTo(tail);
        tail[rest] = 0x80;
        BinaryPrimitives.WriteInt64LittleEndian(tail[^sizeof(long)..], 8L * message.Length);
        Absorb(state, tail);

        UInt128 digest = 0;
        foreach (uint word in state)
        {
            digest = (digest << 32) | BinaryPrimitives.ReverseEndianness(word);
        }

        return digest;
    }

    private static void Absorb(Span<uint> state, ReadOnlySpan<byte> blocks)
    {
        for (; !blocks.IsEmpty; blocks = blocks[BlockBytes..])
        {
            (uint a, uint b, uint c, uint d) = (state[0], state[1], state[2], state[3]);
            for (int step = 0; step < 64; step++)
            {
                (uint mixed, int word) = (step / 16) switch
                {
                    0 => ((b & c) | (~b & d), step),
                    1 => ((d & b) | (~d & c), (5 * step) + 1),
                    2 => (b ^ c ^ d, (3 * step) + 5),
                    _ => (c ^ (b | ~d), 7 * step),
                };
                mixed += a + Sines[step] + BinaryPrimitives.ReadUInt32LittleEndian(blocks[(word % 16 * 4)..]);
                (a, b, c, d) = (d, b + BitOperations.RotateLeft(mixed, Shifts[(step / 16 * 4) + (step % 4)]), b, c);
            }

            state[0] += a;
            state[1] += b;
            state[2] += c;
            state[3] += d;
        }
    }
}
