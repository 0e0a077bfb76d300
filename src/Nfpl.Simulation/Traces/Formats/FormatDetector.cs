using System.Text;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>Tells a trace's format from its start, and leaves the input at the first request.</summary>
internal static class FormatDetector
{
    private const int SampleLines = 500;
    private const int MaxTitleLines = 20;

    public static IRecordSource Open(TraceInput input, TraceOptions options, SkippedLines skipped)
    {
        if (options.Format == TraceFormat.OracleGeneral
            || (options.Format is null && input.MarkedEncoding is null && OracleGeneralSource.Recognizes(input.Head)))
        {
            return new OracleGeneralSource(input);
        }

        input.DecodeText();
        LineReader lines = new(input, skipped);
        LineFormat format = options.Format switch
        {
            TraceFormat.Keys => new KeyListFormat(),
            TraceFormat.Common => new CommonLogFormat(),
            TraceFormat.Lancache => new LancacheFormat(),
            TraceFormat.Squid => new SquidFormat(),
            TraceFormat.Caddy => new JsonLogFormat(),
            _ => Detect(lines, options, skipped),
        };
        return new LineSource(lines, format, skipped);
    }

    private static LineFormat Detect(LineReader lines, TraceOptions options, SkippedLines skipped)
    {
        List<Line> sample = lines.Peek(SampleLines);
        if (sample.Count == 0)
        {
            return new KeyListFormat();
        }

        if (IsBinary(sample))
        {
            throw Unknown("it is neither text nor oracleGeneral");
        }

        if (options is { Format: null, KeyColumn: null, SizeColumn: null })
        {
            if (WebLog(sample) is { } log)
            {
                return log;
            }

            RefuseMost(sample, text => text is [(byte)'{' or (byte)'<', .., (byte)'}' or (byte)'>' or (byte)',']);
        }

        if (TableLayout.Detect(sample, options) is { } layout)
        {
            SkipTitles(lines, sample.FindAll(line => line.Number < layout.FirstLine), skipped);
            if (layout.Header is not null)
            {
                lines.TryRead(out _);
            }

            return new TableFormat(layout, lines, options.IgnoreSizes);
        }

        int titles = CountTitles(sample);
        RefuseMost(sample[titles..], text => text.AsSpan().Count((byte)' ') >= 3);
        SkipTitles(lines, sample[..titles], skipped);
        if (IsHeader(sample[titles..]))
        {
            lines.TryRead(out _);
        }

        return new KeyListFormat();
    }

    /// <summary>A tenth of random bytes are control characters.</summary>
    private static bool IsBinary(List<Line> sample)
    {
        static bool IsControl(byte b) => b is < 0x20 and not (9 or 10 or 13 or 27);
        return sample.Sum(line => line.Text.Count(IsControl)) * 25L > sample.Sum(line => line.Text.Length)
            && sample.Count(line => line.Text.Any(IsControl)) * 3 > sample.Count;
    }

    /// <summary>A log's shape is unmistakable, so one line in ten is enough.</summary>
    private static WebLogFormat? WebLog(List<Line> sample)
    {
        bool Many(Func<byte[], bool> matches) => sample.Count(line => matches(line.Text)) * 10 >= sample.Count;
        WebLogFormat common =
            Many(text => LancacheFormat.NamesService(text)) ? new LancacheFormat() : new CommonLogFormat();
        WebLogFormat[] formats = [new JsonLogFormat(), new SquidFormat(), common];
        return Array.Find(formats, format => Many(text => format.Parse(text, out _) != LineKind.Malformed));
    }

    /// <summary>Above a list of keys, titles are the comments, and lines with spaces if no key has any.</summary>
    private static int CountTitles(List<Line> sample)
    {
        static bool HasSpace(Line line) => line.Text.Contains((byte)' ');
        int spaced = sample.FindIndex(line => !HasSpace(line));
        bool alone = spaced is > 0 and <= MaxTitleLines && sample.Count > 3 * spaced
            && !sample[spaced..].Exists(HasSpace);
        return alone ? spaced : Math.Max(0, sample.FindIndex(line => !line.Text.StartsWith("# "u8)));
    }

    /// <summary>Whether a list of keys starts with the name of its one column.</summary>
    private static bool IsHeader(List<Line> sample) =>
        ColumnNames.Find([Encoding.UTF8.GetString(sample[0].Text)], ColumnNames.Key) == 0
        && sample.FindLastIndex(line => line.Text.SequenceEqual(sample[0].Text)) == 0;

    private static void SkipTitles(LineReader lines, List<Line> titles, SkippedLines skipped)
    {
        foreach (Line title in titles)
        {
            lines.TryRead(out _);
            if (!title.Text.AsSpan().Trim("\t;,|\" "u8).IsEmpty)
            {
                skipped.Add(LineKind.Title, title.Number);
            }
        }
    }

    /// <summary>Any text could pass for a list of keys, so prose, markup and other logs are turned away.</summary>
    private static void RefuseMost(List<Line> sample, Predicate<byte[]> isForeign)
    {
        List<Line> foreign = sample.FindAll(line => isForeign(line.Text));
        if (foreign.Count * 2 > sample.Count)
        {
            string text = Excerpt.Of(Encoding.UTF8.GetString(foreign[0].Text));
            throw Unknown($"line {foreign[0].Number} reads '{text}'");
        }
    }

    private static SimulationException Unknown(string evidence) => new(
        $"unknown format: {evidence}. The formats are {TraceOptions.FormatNames}. "
        + "Give --format keys if each line is one key.");
}
