using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using Nfpl.Native;

namespace Nfpl.Device.Nginx.Disk;

/// <summary>What the start of a cache file says. Only a file that has one, matching its name, is nginx's.</summary>
/// <remarks>
/// Since 1.11.10, a 64-bit nginx writes a structure of 336 bytes, then <c>\nKEY: </c>, the key and <c>\n</c>, then the
/// origin's header and the body. The first file of a key is named by the key's MD5. A further <c>Vary</c> variant is
/// named by a hash that the structure holds.
/// </remarks>
internal readonly ref struct CacheFileHeader
{
    /// <summary>Enough of a file for the longest key that a request line can bring.</summary>
    public const int PrefixBytes = 12 * 1024;

    private const long Version = 5;
    private const int HeaderStartOffset = 54;
    private const int BodyStartOffset = 56;
    private const int VariantOffset = 316;
    private const int StructureBytes = 336;

    public ReadOnlySpan<byte> Key { get; private init; }

    /// <summary>The key's MD5, which all its variants share.</summary>
    public UInt128 Owner { get; private init; }

    /// <summary>The file's length once complete, or 0 if the origin sent no <c>Content-Length</c>.</summary>
    public long ExpectedBytes { get; private init; }

    /// <summary>Whether the controller can hold the key.</summary>
    public bool HasUsableKey => Key.Length is > 0 and <= CacheController.MaxKeyLength;

    private static ReadOnlySpan<byte> KeyLabel => "\nKEY: "u8;

    private static ReadOnlySpan<byte> LengthLabel => "Content-Length:"u8;

    public static bool TryParse(ReadOnlySpan<byte> prefix, UInt128 name, out CacheFileHeader header)
    {
        header = default;
        int keyStart = StructureBytes + KeyLabel.Length;
        if (prefix.Length <= keyStart
            || BinaryPrimitives.ReadInt64LittleEndian(prefix) != Version
            || !prefix[StructureBytes..].StartsWith(KeyLabel))
        {
            return false;
        }

        int headerStart = BinaryPrimitives.ReadUInt16LittleEndian(prefix[HeaderStartOffset..]);
        int bodyStart = BinaryPrimitives.ReadUInt16LittleEndian(prefix[BodyStartOffset..]);
        if (headerStart <= keyStart || headerStart > Math.Min(bodyStart, prefix.Length))
        {
            return false;
        }

        ReadOnlySpan<byte> key = prefix[keyStart..(headerStart - 1)];
        long? bodyBytes = ContentLength(prefix[headerStart..Math.Min(bodyStart, prefix.Length)]);
        header = new CacheFileHeader { Key = key, Owner = Md5.Hash(key), ExpectedBytes = bodyStart + bodyBytes ?? 0 };
        return name == header.Owner || name == BinaryPrimitives.ReadUInt128BigEndian(prefix[VariantOffset..]);
    }

    private static long? ContentLength(ReadOnlySpan<byte> lines)
    {
        foreach (Range range in lines.Split((byte)'\n'))
        {
            ReadOnlySpan<byte> line = lines[range];
            if (line.Length > LengthLabel.Length
                && Ascii.EqualsIgnoreCase(line[..LengthLabel.Length], LengthLabel)
                && long.TryParse(line[LengthLabel.Length..], CultureInfo.InvariantCulture, out long length))
            {
                return Math.Clamp(length, 0, FileLedger.MaxFileBytes);
            }
        }

        return null;
    }
}
