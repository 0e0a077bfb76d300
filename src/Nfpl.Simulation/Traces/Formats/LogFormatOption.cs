using System.Text;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>An nginx <c>log_format</c> as users paste it: the whole directive, its strings, or their text.</summary>
internal static class LogFormatOption
{
    private const int MaxLength = 16_384;
    private const string Description = "log in the given format";

    /// <summary>
    /// The formats that a text may mean, the likeliest first. <c>"$a" "$b"</c> is one line with quotes in it, or two of
    /// the directive's strings; the log decides.
    /// </summary>
    public static List<TemplateFormat> Parse(string text)
    {
        text = text.Trim();
        if (text is "combined" or "combined;")
        {
            return [KnownLayout.Named("common")!.Create()];
        }

        string? fault = text.Length > MaxLength ? $"it is longer than {MaxLength:N0} characters."
            : text.Contains('$') ? null
            : text.Contains('%') ? "it takes nginx's variables, such as $request and $status, and not Apache's."
            : "it has no variable. Paste the log_format itself, and quote it so that the shell leaves each $ alone.";
        List<TemplateFormat> formats = [];
        foreach (string reading in fault is null ? Readings(text) : [])
        {
            try
            {
                formats.Add(new TemplateFormat(Description, TemplateText.Parse(reading)));
            }
            catch (SimulationException error)
            {
                fault ??= error.Message;
            }
        }

        return formats.Count > 0 ? formats : throw new SimulationException($"--log-format: {fault}");
    }

    private static List<string> Readings(string text)
    {
        List<(string Text, bool IsQuoted)>? words = Words(text);
        if (words is [("log_format", false), ..] || text.StartsWith("log_format", StringComparison.Ordinal))
        {
            return words is null
                ? throw new SimulationException("--log-format: a quote is not closed, or text follows the semicolon.")
                : [Join(words.Skip(2))];
        }

        List<string> readings = [text, Unescape(text)];
        bool isNamed = words is [(string name, false), _, ..] && !name.Contains('$');
        if (words?.Skip(isNamed ? 1 : 0).ToList() is [_, ..] strings
            && strings.TrueForAll(word => word.IsQuoted || IsEscapeSetting(word.Text)))
        {
            readings.Insert(text.StartsWith('"') && !text.EndsWith(';') ? readings.Count : 0, Join(strings));
        }

        return [.. readings.Distinct()];
    }

    private static bool IsEscapeSetting(string word) => word is "escape=default" or "escape=json" or "escape=none";

    private static string Join(IEnumerable<(string Text, bool IsQuoted)> words) =>
        string.Concat(words.Select(word => word.Text).SkipWhile(IsEscapeSetting));

    /// <summary>Splits one directive as nginx does. Null if the text is none.</summary>
    private static List<(string Text, bool IsQuoted)>? Words(string text)
    {
        List<(string, bool)> words = [];
        bool hasEnded = false;
        for (int i = 0; i < text.Length; i++)
        {
            if (text[i] == '#')
            {
                i = text.IndexOf('\n', i) is >= 0 and int end ? end : text.Length;
            }
            else if (text[i] == ';')
            {
                hasEnded = true;
            }
            else if (!char.IsWhiteSpace(text[i]))
            {
                char? quote = text[i] is '"' or '\'' ? text[i++] : null;
                int start = i;
                while (i < text.Length && (quote is null ? text[i] != ';' && text[i] > ' ' : text[i] != quote))
                {
                    i += text[i] == '\\' && i + 1 < text.Length ? 2 : 1;
                }

                if (hasEnded || (quote is not null && i == text.Length))
                {
                    return null;
                }

                words.Add((Unescape(text[start..i]), quote is not null));
                i -= quote is null && i > start ? 1 : 0;
            }
        }

        return words;
    }

    private static string Unescape(string text)
    {
        StringBuilder plain = new();
        for (int i = 0; i < text.Length; i++)
        {
            int escape = text[i] == '\\' && i + 1 < text.Length ? "\"'\\trn".IndexOf(text[i + 1]) : -1;
            plain.Append(escape < 0 ? text[i] : "\"'\\\t\r\n"[escape]);
            i += escape < 0 ? 0 : 1;
        }

        return plain.ToString();
    }
}
