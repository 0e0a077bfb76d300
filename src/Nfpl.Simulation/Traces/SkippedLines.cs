namespace Nfpl.Simulation.Traces;

/// <summary>What one line turned out to be.</summary>
internal enum LineKind
{
    Request,

    /// <summary>A row of empty fields. Like a blank line, it is not counted as skipped.</summary>
    Blank,
    Malformed,
    OtherMethod,
    OtherStatus,
    Title,
    RepeatedHeader,
    Totals,
    FieldCount,
    UnclosedQuote,
    BadSize,
    EmptyKey,
    LongKey,
    LongLine,
}

public sealed record SkipCount(string Reason, long Count, long FirstLine)
{
    public override string ToString() =>
        $"{Wording.Count(Count, "line")}: {Reason} ({(Count == 1 ? "" : "first at ")}line {FirstLine})";
}

/// <summary>The lines that gave no request, by reason.</summary>
public sealed class SkippedLines
{
    private const int Kinds = (int)LineKind.LongLine + 1;

    private readonly long[] _counts = new long[Kinds];
    private readonly long[] _firstLines = new long[Kinds];

    public long Total => _counts.Sum();

    internal void Add(LineKind kind, long line)
    {
        if (_counts[(int)kind]++ == 0)
        {
            _firstLines[(int)kind] = line;
        }
    }

    public List<SkipCount> ByReason()
    {
        List<SkipCount> reasons = [];
        for (int kind = 0; kind < Kinds; kind++)
        {
            if (_counts[kind] > 0)
            {
                reasons.Add(new SkipCount(Describe((LineKind)kind), _counts[kind], _firstLines[kind]));
            }
        }

        return reasons;
    }

    private static string Describe(LineKind kind) => kind switch
    {
        LineKind.OtherMethod => "not a GET",
        LineKind.OtherStatus => "status not 200, 206 or 304",
        LineKind.Title => "title or comment",
        LineKind.RepeatedHeader => "repeated header",
        LineKind.Totals => "row of totals",
        LineKind.FieldCount => "wrong number of fields",
        LineKind.UnclosedQuote => "unclosed quote",
        LineKind.BadSize => "size is not a number of bytes",
        LineKind.EmptyKey => "empty key",
        LineKind.LongKey => $"key longer than {TraceReader.MaxKeyLength} bytes",
        LineKind.LongLine => $"line longer than {ByteSize.Format(LineReader.MaxLength)}",
        _ => "not in the log's format",
    };
}
