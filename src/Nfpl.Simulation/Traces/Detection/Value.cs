using System.Net;
using System.Text;
using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>What one value in a sample looks like.</summary>
internal static class Value
{
    private static readonly int[] Statuses =
    [
        0, 9, 101, 200, 201, 202, 204, 206, 207, 301, 302, 303, 304, 307, 308, 400, 401, 403, 404, 405, 406, 408, 409,
        410, 412, 413, 414, 415, 416, 421, 422, 429, 431, 444, 451, 499, 500, 501, 502, 503, 504, 505,
    ];

    public static byte[] Bytes(string value) => Encoding.UTF8.GetBytes(value);

    public static bool IsAbsent(string value) => value is "" or "-";

    public static bool IsInteger(string value) => Integer(value) >= 0;

    /// <summary>-1 if it is anything but digits.</summary>
    public static long Integer(string value) =>
        value is [>= '0' and <= '9', ..] && long.TryParse(value, out long number) ? number : -1;

    public static bool IsStatus(string value) =>
        HttpText.Status(Bytes(value)) is >= 100 and < 600 || value is "0" or "000";

    /// <summary>A status that servers really send, as a port or a small size seldom is.</summary>
    public static bool IsUsualStatus(string value) => value.Length == 3 && Statuses.Contains((int)Integer(value));

    public static bool IsMethod(string value) =>
        value.Length > 2 && !value.Any(char.IsLower) && !value.Contains('.') && HttpText.IsOperation(Bytes(value));

    public static bool IsOperation(string value) => HttpText.IsOperation(Bytes(value));

    public static bool IsTarget(string value) => HttpText.IsTarget(Bytes(value));

    /// <summary>
    /// A target that starts with a slash or a scheme, which nothing else in a log does but a referrer.
    /// </summary>
    public static bool IsPathOrUrl(string value) =>
        IsTarget(value) && (value[0] == '/' || value.Contains("://", StringComparison.Ordinal));

    public static bool IsRequestLine(string value) =>
        value.IndexOf(' ') is > 2 and int gap && IsOperation(value[..gap])
        && HttpText.SplitRequest(Bytes(value), out _) is var target
        && (HttpText.IsTarget(target) || (HttpText.EndsWithProtocol(Bytes(value)) && !target.Contains((byte)' ')));

    public static bool IsDate(string value) => Timestamp.ReadDate(Bytes(value.TrimStart('[')), out _) > 0;

    public static bool IsTime(string value) => Timestamp.Parse(Bytes(value)) != Timestamp.None;

    public static bool IsTimeOfDay(string value) =>
        value != "" && Timestamp.ReadTimeOfDay(Bytes(value), out _) == value.Length;

    public static bool IsRange(string value) =>
        value.StartsWith("bytes=", StringComparison.Ordinal) && value.Contains('-');

    public static bool IsContentRange(string value) => value.StartsWith("bytes ", StringComparison.Ordinal);

    public static bool IsQuery(string value) =>
        value.IndexOf('=') > 0 && !value.AsSpan().ContainsAny(" ;\"") && !IsTarget(value) && !IsRange(value)
        && !value.EndsWith('=');

    /// <summary>An IP address, with or without a port.</summary>
    public static bool IsAddress(string value) =>
        (value.Count('.') == 3 || value.Count(':') >= 2) && IPEndPoint.TryParse(value, out _);

    /// <summary>A name with a dot, such as <c>cdn.example.org:8080</c>.</summary>
    public static bool IsHostName(string value) =>
        value.Split(':') is { Length: <= 2 } sides && (sides.Length == 1 || IsInteger(sides[1]))
        && sides[0].TrimEnd('.').Split('.') is [_, .., { Length: >= 2 } last] labels
        && (last.All(char.IsAsciiLetter) || last.StartsWith("xn--", StringComparison.Ordinal))
        && labels.All(label => label != "" && label.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_'));
}
