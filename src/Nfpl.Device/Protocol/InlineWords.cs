using System.Globalization;
using System.Text;

namespace Nfpl.Device.Protocol;

/// <summary>
/// Splits a typed command. A word that begins with a quote runs to the closing one. Double quotes take C's escapes,
/// and single quotes only <c>\'</c>.
/// </summary>
internal static class InlineWords
{
    /// <summary>Unescapes in place. Returns the number of words, or -1 if a quoted word ends badly.</summary>
    public static int Split(Span<byte> line, Span<(int Start, int Length)> words)
    {
        // A file of commands piped to the socket may begin with a byte-order mark.
        int at = line.StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0;
        int count = 0;
        while (at < line.Length)
        {
            int start = at;
            if (IsSpace(line[at]))
            {
                at++;
            }
            else if (line[at] is (byte)'"' or (byte)'\'')
            {
                int length = Unquote(line, ref at);
                if (length < 0 || (at < line.Length && !IsSpace(line[at])))
                {
                    return -1;
                }

                words[count++] = (start, length);
            }
            else
            {
                while (at < line.Length && !IsSpace(line[at]))
                {
                    at++;
                }

                words[count++] = (start, at - start);
            }
        }

        return count;
    }

    private static bool IsSpace(byte next) => next is (byte)' ' or (byte)'\t' or (byte)'\r';

    // Writes the word over its own opening quote, and moves past the closing one. Returns its length, or -1.
    private static int Unquote(Span<byte> line, ref int at)
    {
        Span<byte> word = line[at..];
        byte quote = line[at++];
        for (int length = 0; at < line.Length; length++)
        {
            byte next = line[at++];
            if (next == quote)
            {
                return length;
            }

            bool escape = next == '\\' && at < line.Length && (quote == '"' || line[at] == quote);
            word[length] = escape ? Unescape(line, ref at) : next;
        }

        return -1;
    }

    private static byte Unescape(ReadOnlySpan<byte> line, ref int at)
    {
        byte letter = line[at++];
        if (letter == 'x' && at + 2 <= line.Length && char.IsAsciiHexDigit((char)line[at + 1])
            && byte.TryParse(line.Slice(at, 2), NumberStyles.AllowHexSpecifier, null, out byte value))
        {
            at += 2;
            return value;
        }

        return "nrtba"u8.IndexOf(letter) is >= 0 and int index ? "\n\r\t\b\a"u8[index] : letter;
    }
}
