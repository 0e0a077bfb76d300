using System.Text;
using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>
/// One field of a log's line, as far as its text shows: a word, or what stands in quotes or brackets.
/// </summary>
/// <param name="Open">What stands before the value: any label, and the quote or bracket.</param>
/// <param name="Value">A word without quotes still has its label.</param>
/// <param name="Close">The closing quote or bracket.</param>
internal sealed record Token(string Open, string Value, string Close)
{
    /// <summary>The length of the <c>name=</c> or <c>name:</c> that a text starts with, or 0.</summary>
    public static int LabelLength(ReadOnlySpan<char> text)
    {
        int end = 0;
        while (end < text.Length && (char.IsAsciiLetter(text[end]) || text[end] == '_'
            || (end > 0 && (char.IsAsciiDigit(text[end]) || text[end] is '-' or '.'))))
        {
            end++;
        }

        bool isLabel = end > 0 && text[end..] switch
        {
            ['=', ..] => true,
            [':', '/', '/', ..] or [':', ':', ..] => false,
            [':', ..] => !text[..end].Contains('.'),
            _ => false,
        };
        return isLabel ? end + 1 : 0;
    }

    public string Unlabelled => Close == "" ? Value[LabelLength(Value)..] : Value;

    public override string ToString() => Open + Value + Close;
}

internal static class LineTokens
{
    private const string Openers = "\"[({'";
    private const string Closers = "\"])}'";

    /// <summary>Returns null for a line with more fields than a template can have.</summary>
    public static List<Token>? Split(byte[] text, char separator)
    {
        string line = Encoding.UTF8.GetString(text);
        List<Token> tokens = [];
        for (int start = 0; start < line.Length; start++)
        {
            while (start < line.Length - 1 && line[start] == ' ')
            {
                start++;
            }

            tokens.Add(Enclosed(line, ref start, separator) ?? Word(line, ref start, separator));
            if (tokens.Count > LineTemplate.MaxVariables)
            {
                return null;
            }
        }

        return tokens;
    }

    /// <summary>Moves from a token's start to the separator after it.</summary>
    private static Token? Enclosed(string line, ref int position, char separator)
    {
        int open = position + Token.LabelLength(line.AsSpan(position));
        int kind = open < line.Length ? Openers.IndexOf(line[open]) : -1;
        for (int close = open; kind >= 0 && (close = line.IndexOf(Closers[kind], close + 1)) > 0;)
        {
            int next = close + 1;
            while (separator != ' ' && next < line.Length && line[next] == ' ')
            {
                next++;
            }

            if ((next == line.Length || line[next] == separator) && !IsEscaped(line, close))
            {
                Token token = new(line[position..(open + 1)], line[(open + 1)..close], $"{Closers[kind]}");
                position = next;
                return token;
            }

            // An IPv6 address with a port, or a stray bracket, must not swallow the fields after it.
            if (kind > 0)
            {
                break;
            }
        }

        return null;
    }

    private static Token Word(string line, ref int position, char separator)
    {
        int start = position;
        position += separator == ' ' ? ContinuedLength(line.AsSpan(start, Math.Min(60, line.Length - start))) : 0;

        // nginx joins the values of several upstreams or proxies with ", " and " : ".
        while ((position = line.IndexOf(separator, position)) > start && separator == ' '
            && (line.AsSpan(start, position - start) is [.., ','] or [.., ' ', ':']
                || line.AsSpan(position).StartsWith(" : ")))
        {
            position++;
        }

        position = position < 0 ? line.Length : position;
        return new Token("", line[start..position].Trim(' '), "");
    }

    /// <summary>How far the values that are known to hold a space reach: a time, and a Content-Range.</summary>
    private static int ContinuedLength(ReadOnlySpan<char> text)
    {
        int label = Token.LabelLength(text);
        return text[label..] is ['b', 'y', 't', 'e', 's', ' ', .. var rest]
            && rest.IndexOfAny('-', ' ') is > 0 and int end
            && rest[end] == '-' && char.IsAsciiDigit(rest[0])
            ? label + "bytes ".Length
            : label + Timestamp.ReadDate(Value.Bytes(text[label..].ToString()), out _);
    }

    private static bool IsEscaped(string line, int position) =>
        (position - line.AsSpan(0, position).TrimEnd('\\').Length) % 2 == 1;
}
