using System.Buffers;
using System.Globalization;

namespace Nfpl.Device.Nginx.Disk;

/// <summary>A cache file's name: 32 hexadecimal digits and, until it is complete, a dot and ten more.</summary>
internal readonly record struct CacheFileName(UInt128 Hash, long? Download = null)
{
    /// <summary>Room for the longest name and its closing zero.</summary>
    public const int BufferBytes = DownloadLength + 1;

    private const int HashLength = 32;
    private const int DownloadLength = HashLength + 11;

    private static readonly SearchValues<byte> HexDigits = SearchValues.Create("0123456789abcdef"u8);

    public static bool IsHex(ReadOnlySpan<byte> text) => !text.ContainsAnyExcept(HexDigits);

    public static bool TryParse(ReadOnlySpan<byte> text, out CacheFileName name)
    {
        name = default;
        if (text.Length is not (HashLength or DownloadLength) || !IsHex(text[..HashLength]))
        {
            return false;
        }

        name = new(UInt128.Parse(text[..HashLength], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture));
        if (text.Length == HashLength)
        {
            return true;
        }

        bool isNumber = long.TryParse(
            text[(HashLength + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out long download);
        name = name with { Download = download };
        return isNumber && text[HashLength] == '.';
    }

    /// <summary>Writes the name as a C string.</summary>
    public ReadOnlySpan<byte> Format(Span<byte> buffer)
    {
        buffer.Clear();
        ((ulong)(Hash >> 64)).TryFormat(buffer, out _, "x16", CultureInfo.InvariantCulture);
        ((ulong)Hash).TryFormat(buffer[16..], out _, "x16", CultureInfo.InvariantCulture);
        if (Download is long download)
        {
            buffer[HashLength] = (byte)'.';
            download.TryFormat(buffer[(HashLength + 1)..], out _, "D10", CultureInfo.InvariantCulture);
        }

        return buffer;
    }
}
