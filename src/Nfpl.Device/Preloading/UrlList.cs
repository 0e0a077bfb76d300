using System.Net;
using Nfpl.Device.Configuration;

namespace Nfpl.Device.Preloading;

/// <summary>Finds the URLs in a list: one to a line, a table's column, or links among other text.</summary>
/// <remarks>
/// Titles and remarks are passed over. What looks like an address without its scheme is returned, so that it is refused
/// by name. A URL may hold commas, semicolons and spaces, so these end one only in a table, or after a file's name.
/// </remarks>
internal static class UrlList
{
    public const int MaxBytes = 16 << 20;
    public const int MaxUrls = 100_000;

    private const int MaxLineUrlLength = 16 * 1024;
    private const string Openers = "\"'<([`“‘„«>";
    private const string Closers = "\"'>)]`”’“»<";

    /// <exception cref="InvalidDataException">It is not text, or has no URL, or too many.</exception>
    public static List<string> Parse(byte[] bytes)
    {
        string text = UserFile.Decode(bytes);
        if (text.Contains('\0') || bytes.AsSpan().StartsWith("%PDF"u8) || bytes.AsSpan().StartsWith("{\\rtf"u8))
        {
            throw new InvalidDataException("it is not plain text: save it as text or as CSV");
        }

        string[] lines =
        [
            .. text.Replace("\\/", "/").Replace('\u00A0', ' ').Split('\n')
                .Select(line => string.Concat(line.Where(letter => !IsInvisible(letter))).Trim(' '))
                .Where(line => line.TrimStart('"', '\t') is not ("" or ['#', ..] or ['/', '/', ..])),
        ];
        char separator = ",;|".FirstOrDefault(candidate => IsTable(lines, candidate), '\t');
        List<string> urls = [.. lines.SelectMany(line => UrlsOf(line, separator)).Take(MaxUrls + 1)];
        return urls.Count switch
        {
            0 => throw new InvalidDataException("it has no URL: write each in full, as in https://example.org/a.pdf"),
            > MaxUrls => throw new InvalidDataException($"a list has at most {MaxUrls:N0} URLs"),
            _ => urls,
        };
    }

    /// <summary>What copying from a page or joining files leaves behind.</summary>
    private static bool IsInvisible(char letter) =>
        letter is '\uFEFF' or '\u200B' or '\u200E' or '\u200F' or '\u2060' or '\u202A' or '\u202B' or '\u202C';

    private static int StartOf(string line, int from = 0)
    {
        for (int at; (at = line.IndexOf("http", from, StringComparison.OrdinalIgnoreCase)) >= 0; from = at + 1)
        {
            if (line.AsSpan(at + 4) is [':', '/', '/', ..] or ['s' or 'S', ':', '/', '/', ..])
            {
                return at;
            }
        }

        return -1;
    }

    /// <summary>Whether every row has the separator, and a heading has too, or it stands before a URL.</summary>
    private static bool IsTable(string[] lines, char separator) =>
        lines.All(line => StartOf(line) < 0 || line.Contains(separator))
        && lines.Any(line => StartOf(line) is int start && start < 0
            ? line.Contains(separator) && !line.Contains($"{separator} ")
            : line.AsSpan(0, start).TrimEnd(' ').EndsWith(separator));

    private static IEnumerable<string> UrlsOf(string line, char separator)
    {
        if (StartOf(line) < 0)
        {
            foreach (string cell in line.Split([separator, '\t']).Select(cell => cell.Trim(' ', '"')).Where(IsAddress))
            {
                yield return cell;
            }
        }

        for (int start, end = 0; (start = StartOf(line, end)) >= 0;)
        {
            string rest = line.Substring(start, Math.Min(line.Length - start, MaxLineUrlLength));
            int opener = start == 0 ? -1 : Openers.IndexOf(line[start - 1]);
            int length = Math.Max(1, LengthOf(rest, opener < 0 ? null : Closers[opener], separator));
            bool isMarkup = line.AsSpan(0, start).TrimEnd("\"'") is [.., '=' or '>'] && line.Contains('<');
            yield return isMarkup ? WebUtility.HtmlDecode(rest[..length]).Trim() : rest[..length].Trim();
            end = start + length;
        }
    }

    private static int LengthOf(string text, char? closer, char separator)
    {
        (int depth, bool isQuoted) = (0, closer is char mark && text.Contains(mark));
        for (int at = 0; at < text.Length; at++)
        {
            char letter = text[at];
            bool isEnd = letter == '\t'
                || (letter == closer && depth == 0)
                || (letter is ' ' or ',' or ';' && BeginsUrl(text.AsSpan(at)))
                || (!isQuoted && (letter == separator || EndsBefore(text, at)));
            if (isEnd)
            {
                return at;
            }

            depth += closer != ')' ? 0 : letter == '(' ? 1 : letter == ')' ? -1 : 0;
        }

        return text.Length;
    }

    private static bool BeginsUrl(ReadOnlySpan<char> text) => text.TrimStart(" ,;\"") is var rest
        && (rest.StartsWith("http://", StringComparison.OrdinalIgnoreCase)
            || rest.StartsWith("https://", StringComparison.OrdinalIgnoreCase));

    /// <summary>Whether a space, a comma or a semicolon begins a remark or another column.</summary>
    private static bool EndsBefore(string text, int at)
    {
        ReadOnlySpan<char> before = text.AsSpan(0, at), after = text.AsSpan(at + 1);
        return text[at] switch
        {
            ' ' => HasExtension(before) || after is ['#', ..] || !HasLaterExtension(after),
            ',' or ';' => after is [] or [',' or ';' or '"', ..]
                || (after is [' ', ..] && !HasLaterExtension(after))
                || ((HasExtension(before) || before is [.., '/']) && !before.Contains('?') && !after.Contains('=')),
            _ => false,
        };
    }

    private static bool HasLaterExtension(ReadOnlySpan<char> text)
    {
        foreach (Range word in text.SplitAny(" ,;?#\t"))
        {
            if (HasExtension(text[word]))
            {
                return true;
            }
        }

        return false;
    }

    private static bool HasExtension(ReadOnlySpan<char> text) =>
        text.LastIndexOfAny('.', '/') is int dot and >= 0 && text[dot] == '.' && text.Length - dot is >= 3 and <= 6
        && text[(dot + 1)..].ToArray() is var letters
        && letters.All(char.IsAsciiLetterOrDigit) && letters.Any(char.IsAsciiLetter);

    private static bool IsAddress(string cell) => !cell.AsSpan().ContainsAny(" <>")
        && (cell.Contains(":/") || (cell.Split('/') is [string host, _, ..] && (host == "" || HasExtension(host))));
}
