using System.Buffers.Text;
using System.Runtime.CompilerServices;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>Times as logs write them, in milliseconds since 1970. A time without a zone is taken as UTC.</summary>
/// <remarks>Dates such as 01/02/2026 are not read, because their order is unknown.</remarks>
internal static class Timestamp
{
    public const long None = long.MinValue;

    private const long Minute = 60_000;
    private const long Day = 24 * 60 * Minute;
    private const int UnixEpochDay = 719_162;

    // Numbers are Unix times from 1985 to 2100, a range narrow enough to tell their unit.
    private const double EarliestSeconds = 5e8;
    private const double LatestSeconds = 4.1e9;
    private const double FileTimeEpochSeconds = 11_644_473_600;

    private static ReadOnlySpan<byte> Months => "janfebmaraprmayjunjulaugsepoctnovdec"u8;

    /// <summary>A date with or without its time, or a Unix time in any unit. <see cref="None"/> if neither.</summary>
    public static long Parse(ReadOnlySpan<byte> text)
    {
        text = text is [(byte)'[', .., (byte)']'] ? text[1..^1] : text;
        if (ReadDate(text, out long time) > 0)
        {
            return time;
        }

        // What nginx and Squid write needs no floating point.
        if (text is [_, _, _, _, _, _, _, _, _, _, (byte)'.', _, _, _] && Digits(text[^3..]) is >= 0 and int fraction
            && SizeField.TryParseDigits(text[..10], out long whole)
            && whole is >= (long)EarliestSeconds and < (long)LatestSeconds)
        {
            return (1000 * whole) + fraction;
        }

        double number = Number(text);
        foreach (double perSecond in (ReadOnlySpan<double>)[1, 1e3, 1e6, 1e9])
        {
            if (number / perSecond is >= EarliestSeconds and < LatestSeconds)
            {
                return (long)Math.Round(number / perSecond * 1000);
            }
        }

        // Windows counts tenths of microseconds since 1601.
        double seconds = (number / 1e7) - FileTimeEpochSeconds;
        return seconds is >= EarliestSeconds and < LatestSeconds ? (long)(seconds * 1000) : None;
    }

    /// <summary>A date and a time of day that were logged apart.</summary>
    public static long Parse(ReadOnlySpan<byte> date, ReadOnlySpan<byte> timeOfDay) =>
        ReadDate(date, out long day) > 0 && ReadTimeOfDay(timeOfDay, out long time) > 0 ? day + time : None;

    /// <summary>A number of units of so many milliseconds, from any start.</summary>
    public static long ParseRelative(ReadOnlySpan<byte> text, int unit) =>
        Number(text) * unit is >= 0 and < 1e15 and double time ? (long)time : None;

    /// <summary>
    /// Reads <c>2026-03-03T10:00:10.5+01:00</c> or <c>03/Mar/2026:10:00:10 +0100</c> off the start of a text. All
    /// after the day is optional. Returns the length, or 0.
    /// </summary>
    public static int ReadDate(ReadOnlySpan<byte> text, out long time)
    {
        time = 0;
        (int year, int month, int day, int length) = text switch
        {
            [_, _, _, _, (byte)'-' or (byte)'/', _, _, (byte)'-' or (byte)'/', _, _, ..] =>
                (Digits(text[..4]), Digits(text[5..7]), Digits(text[8..10]), 10),
            [_, _, (byte)'/' or (byte)'-', _, _, _, (byte)'/' or (byte)'-', _, _, _, _, ..] =>
                (Digits(text[7..11]), Month(text[3..6]), Digits(text[..2]), 11),
            _ => default,
        };
        if (year < 1 || month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(year, month))
        {
            return 0;
        }

        time = (new DateOnly(year, month, day).DayNumber - UnixEpochDay) * Day;
        if (text[length..] is [(byte)'T' or (byte)' ' or (byte)':', .. var rest]
            && ReadTimeOfDay(rest, out long sinceMidnight) is > 0 and int more)
        {
            time += sinceMidnight;
            length += 1 + more;
        }

        return length;
    }

    /// <summary>Reads <c>10:00</c>, and any seconds, fraction and zone. Returns the length, or 0.</summary>
    public static int ReadTimeOfDay(ReadOnlySpan<byte> text, out long time)
    {
        time = 0;
        int length = text is [_, (byte)':', ..] ? 4 : 5;
        if (text.Length < length || text[length - 3] != ':' || Digits(text[..(length - 3)]) is not (>= 0 and int hours)
            || Digits(text[(length - 2)..length]) is not (>= 0 and int minutes))
        {
            return 0;
        }

        time = ((hours * 60) + minutes) * Minute;
        if (text[length..] is [(byte)':', _, _, ..] && Digits(text.Slice(length + 1, 2)) is >= 0 and int seconds)
        {
            time += seconds * 1000;
            length += 3;
            if (text[length..] is [(byte)'.', >= (byte)'0' and <= (byte)'9', ..])
            {
                for (int worth = 100; ++length < text.Length && char.IsAsciiDigit((char)text[length]); worth /= 10)
                {
                    time += worth * (text[length] - '0');
                }
            }
        }

        if (text[length..] is [(byte)' ', (byte)'A' or (byte)'P', (byte)'M', ..])
        {
            time += ((hours % 12) - hours + (text[length + 1] == 'P' ? 12 : 0)) * 60 * Minute;
            length += 3;
        }

        return length + ReadZone(text[length..], ref time);
    }

    /// <summary>From 1, or 0 if these three letters are no month.</summary>
    public static int Month(ReadOnlySpan<byte> name)
    {
        int letters = ((name[0] << 16) | (name[1] << 8) | name[2]) | 0x202020;
        for (int i = 0; i < Months.Length; i += 3)
        {
            if (letters == ((Months[i] << 16) | (Months[i + 1] << 8) | Months[i + 2]))
            {
                return (i / 3) + 1;
            }
        }

        return 0;
    }

    private static int ReadZone(ReadOnlySpan<byte> text, ref long time)
    {
        int sign = text is [(byte)' ', ..] ? 1 : 0;
        if (text[sign..] is not [(byte)'+' or (byte)'-', _, _, _, _, ..])
        {
            return text is [(byte)'Z', ..] ? 1 : 0;
        }

        int end = sign + (text[sign + 3] == ':' ? 6 : 5);
        if (end > text.Length || Digits(text.Slice(sign + 1, 2)) is not (>= 0 and int hours)
            || Digits(text[(end - 2)..end]) is not (>= 0 and int minutes))
        {
            return 0;
        }

        time -= (text[sign] == '+' ? 1 : -1) * ((hours * 60) + minutes) * Minute;
        return end;
    }

    private static double Number(ReadOnlySpan<byte> text) =>
        SizeField.TryParseDigits(text, out long whole) ? whole
        : Utf8Parser.TryParse(text, out double number, out int used) && used == text.Length ? number
        : double.NaN;

    /// <summary>-1 if there is anything else.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Digits(ReadOnlySpan<byte> text)
    {
        int value = 0;
        foreach (byte digit in text)
        {
            if (!char.IsAsciiDigit((char)digit))
            {
                return -1;
            }

            value = (10 * value) + digit - '0';
        }

        return value;
    }
}
