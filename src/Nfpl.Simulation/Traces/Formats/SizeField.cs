using System.Buffers.Text;
using System.Text;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>A size in a log or a table.</summary>
internal static class SizeField
{
    private const int MaxLength = 40;

    /// <summary>Digits and nothing else.</summary>
    public static bool TryParseDigits(ReadOnlySpan<byte> text, out long value) =>
        Utf8Parser.TryParse(text, out value, out int used) && used == text.Length && char.IsAsciiDigit((char)text[0]);

    /// <summary>The ways in which a line says that it has no size.</summary>
    public static bool IsAbsent(ReadOnlySpan<byte> text) =>
        text is [] or [(byte)'-'] || Ascii.EqualsIgnoreCase(text, "null"u8) || Ascii.EqualsIgnoreCase(text, "n/a"u8)
        || Ascii.EqualsIgnoreCase(text, "na"u8) || Ascii.EqualsIgnoreCase(text, "nan"u8);

    /// <summary>Whether the dot, as in <c>1.234</c>, could mark either thousands or a fraction.</summary>
    public static bool IsAmbiguous(ReadOnlySpan<byte> text) =>
        text is [not (byte)'0', .., (byte)'.', _, _, _] and { Length: <= 7 }
        && TryParseDigits(text[..^4], out _) && TryParseDigits(text[^3..], out _);

    /// <summary>Also takes what spreadsheets make of a size: 1,234,567, 1234.0, 1.2E+06 and 4 KiB.</summary>
    public static bool TryParse(ReadOnlySpan<byte> text, out long size)
    {
        if (TryParseDigits(text, out size) || text.Length > MaxLength)
        {
            return text.Length <= MaxLength;
        }

        string written = Encoding.UTF8.GetString(text);
        string[] groups = written.Split([',', '.', '\'', '_', ' ', '\u00A0', '\u202F', '\u2019']);
        int whole = groups[^1] is "0" or "00" ? groups.Length - 1 : groups.Length;
        if (whole > 0 && (whole == 1 || groups[0].Length is >= 1 and <= 3)
            && Array.TrueForAll(groups[1..whole], group => group.Length == 3)
            && TryParseDigits(Encoding.UTF8.GetBytes(string.Concat(groups[..whole])), out size))
        {
            return true;
        }

        if (Utf8Parser.TryParse(text, out double number, out int used) && used == text.Length)
        {
            size = (long)number;
            return number >= 0 && number < long.MaxValue && double.IsInteger(number);
        }

        return ByteSize.TryParse(written, out size);
    }
}
