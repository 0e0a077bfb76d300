using System.Globalization;
using System.Net;
using System.Text.Json;

namespace Nfpl.Device.Configuration;

/// <summary>A scheme, a host and a port. Its text is safe to put in nginx's configuration.</summary>
/// <param name="IsSecure">Whether the scheme is <c>https</c>.</param>
/// <param name="Host">A name in lower-case ASCII, an IPv4 address, or an IPv6 address in brackets.</param>
/// <param name="Port">The scheme's own, if none was given.</param>
internal readonly record struct OriginAddress(bool IsSecure, string Host, int Port)
{
    private const int MaxNameLength = 253;
    private const int MaxLabelLength = 63;

    public string Scheme => IsSecure ? "https" : "http";

    public bool HasDefaultPort => Port == (IsSecure ? 443 : 80);

    /// <summary>As in a <c>Host</c> header.</summary>
    public string Authority => HasDefaultPort ? Host : $"{Host}:{Port}";

    /// <summary>Null if the host is a name.</summary>
    public IPAddress? Address => ListenAddress.ParseAddress(Host.Trim('[', ']'));

    /// <summary>Splits a URL into its origin and the rest, which is empty or begins with /, ? or #.</summary>
    public static bool TrySplit(string url, out OriginAddress origin, out string rest)
    {
        (origin, rest) = (default, "");
        bool isSecure = url.StartsWith("https://", StringComparison.OrdinalIgnoreCase);
        if (!isSecure && !url.StartsWith("http://", StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        string authority = url[(isSecure ? "https://" : "http://").Length..];
        if (authority.AsSpan().IndexOfAny("/?#") is int end and >= 0)
        {
            (authority, rest) = (authority[..end], authority[end..]);
        }

        int colon = authority.LastIndexOf(':');
        bool hasPort = colon > authority.LastIndexOf(']');
        int? port = hasPort ? ListenAddress.ParsePort(authority[(colon + 1)..]) : isSecure ? 443 : 80;
        string? host = ParseHost(hasPort ? authority[..colon] : authority);
        origin = host is null || port is null ? default : new OriginAddress(isSecure, host, port.Value);
        return origin != default;
    }

    public override string ToString() => $"{Scheme}://{Authority}";

    private static string? ParseHost(string text)
    {
        if (text is ['[', .., ']'])
        {
            return text.Contains(':') && ListenAddress.ParseAddress(text[1..^1]) is { } address ? $"[{address}]" : null;
        }

        string name;
        try
        {
            name = new IdnMapping().GetAscii(text.ToLowerInvariant().TrimEnd('.'));
        }
        catch (ArgumentException)
        {
            return null;
        }

        string[] labels = name.Split('.');
        bool isName = name.Length <= MaxNameLength
            && text.All(letter => char.IsAscii(letter) || char.IsLetter(letter))
            && labels.All(label => label.Length is > 0 and <= MaxLabelLength && label.All(IsNameLetter))
            && !labels[^1].All(char.IsAsciiDigit);
        return isName || (!name.Contains(':') && ListenAddress.ParseAddress(name) is not null) ? name : null;
    }

    private static bool IsNameLetter(char letter) => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_';
}

internal sealed class OriginAddressConverter : ValueConverter<OriginAddress>
{
    protected override string Expected =>
        "http:// or https:// and a host, with no path or password, such as \"https://example.org\"";

    public override void Write(Utf8JsonWriter writer, OriginAddress value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value.ToString());

    protected override bool TryParse(string text, out OriginAddress value) =>
        OriginAddress.TrySplit(text, out value, out string rest) && rest is "" or "/";
}
