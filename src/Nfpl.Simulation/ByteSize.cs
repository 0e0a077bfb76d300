using System.Globalization;

namespace Nfpl.Simulation;

/// <summary>Sizes as people write them: <c>4096</c>, <c>20GiB</c>, <c>1.5 TB</c>.</summary>
public static class ByteSize
{
    /// <summary>Room for any size as text.</summary>
    public const int MaxLength = 320;

    private const string Prefixes = "KMGTPE";

    /// <summary>
    /// Reads a size in any letter case. KB, MB... are powers of 1000. KiB, MiB... are powers of 1024, and so are the
    /// bare K, M..., as in nginx and systemd. Fails on a negative size, a fraction with no unit, and overflow.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> text, out long bytes)
    {
        bytes = 0;
        text = text.Trim();
        int digits = text.LastIndexOfAnyInRange('0', '9') + 1;
        if (!decimal.TryParse(text[..digits], NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var n)
            || !TryParseUnit(text[digits..].TrimStart(), out long unit)
            || n > long.MaxValue / (decimal)unit
            || (unit == 1 && !decimal.IsInteger(n)))
        {
            return false;
        }

        bytes = (long)Math.Min(n * unit, long.MaxValue);
        return true;
    }

    /// <summary>Three or four significant digits and a binary unit: <c>512 B</c>, <c>1.5 MiB</c>.</summary>
    public static string Format(double bytes) => new(Format(bytes, stackalloc char[MaxLength]));

    /// <summary>The same text, in a buffer of <see cref="MaxLength"/>. It allocates nothing.</summary>
    public static ReadOnlySpan<char> Format(double bytes, Span<char> buffer)
    {
        if (bytes <= -1)
        {
            buffer[0] = '-';
            return buffer[..(1 + Format(-bytes, buffer[1..]).Length)];
        }

        int power = 0;
        for (; bytes >= 1023.5 && power < Prefixes.Length; power++)
        {
            bytes /= 1024;
        }

        string format = power == 0 || bytes >= 100 ? "0" : bytes >= 10 ? "0.#" : "0.##";
        Math.Abs(bytes).TryFormat(buffer, out int digits, format, CultureInfo.InvariantCulture);
        ReadOnlySpan<char> unit = power == 0 ? " B" : [' ', Prefixes[power - 1], 'i', 'B'];
        unit.CopyTo(buffer[digits..]);
        return buffer[..(digits + unit.Length)];
    }

    private static bool TryParseUnit(ReadOnlySpan<char> text, out long unit)
    {
        unit = 1;
        string name = text.ToString().ToUpperInvariant();
        if (name is "" or "B" or "BYTE" or "BYTES")
        {
            return true;
        }

        int power = Prefixes.IndexOf(name[0]) + 1;
        for (int i = 0; i < power; i++)
        {
            unit *= name[1..] == "B" ? 1000 : 1024;
        }

        return power > 0 && name[1..] is "" or "B" or "I" or "IB";
    }
}
