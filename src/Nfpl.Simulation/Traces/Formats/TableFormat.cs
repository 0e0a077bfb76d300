using System.Text;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>The shape of a table, and the columns that hold its fields, counted from 0.</summary>
internal sealed record TableColumns(byte Separator, int Width, Line? Header, (Field Field, int Column)[] Taken);

/// <summary>CSV, TSV and their like.</summary>
internal sealed class TableFormat(TableColumns layout, LineReader lines) : LineFormat
{
    private const int MaxLinesInRow = 16;

    private readonly FieldSplitter _fields = new(layout.Separator);

    // A row may stop short of the other columns, as spreadsheets save one whose last cells are empty.
    private readonly int _lastNeeded = layout.Taken
        .Where(pair => pair.Field is Field.Key or Field.Target or Field.Request or Field.Bytes)
        .Max(pair => pair.Column);

    public override string Description => (layout.Separator == '\t' ? "TSV" : "CSV") + " table";

    public override IReadOnlyList<FieldSource> Sources { get; } =
        Array.ConvertAll(layout.Taken, pair => new FieldSource(pair.Field, $"column {pair.Column + 1}"));

    public override bool HasLooseSizes => true;

    public override LineKind Parse(ReadOnlySpan<byte> line, RequestFields fields)
    {
        if (line.SequenceEqual(layout.Header?.Text))
        {
            return LineKind.RepeatedHeader;
        }

        bool isComment = line is [(byte)'#', ..];
        if (!_fields.TrySplit(line) && !TrySplitAcrossLines([.. line]))
        {
            return LineKind.UnclosedQuote;
        }

        if (_fields.IsEmptyFrom(0))
        {
            return LineKind.Blank;
        }

        if (_fields.Count <= _lastNeeded || !_fields.IsEmptyFrom(layout.Width))
        {
            return isComment ? LineKind.Title : LineKind.FieldCount;
        }

        if (IsTotal(_fields[0]) && lines.Peek(1).Count == 0)
        {
            return LineKind.Totals;
        }

        foreach ((Field field, int column) in layout.Taken)
        {
            fields.Set(field, column < _fields.Count ? _fields[column] : []);
        }

        return LineKind.Request;
    }

    private static bool IsTotal(ReadOnlySpan<byte> label) =>
        Ascii.EqualsIgnoreCase(label, "total"u8) || Ascii.EqualsIgnoreCase(label, "grand total"u8);

    /// <summary>
    /// A quoted field may hold line breaks. The lines that follow are taken only if they complete the row and are no
    /// rows themselves, so that a stray quote costs one line.
    /// </summary>
    private bool TrySplitAcrossLines(byte[] row)
    {
        List<Line> following = lines.Peek(MaxLinesInRow - 1);
        for (int taken = 1; taken <= following.Count; taken++)
        {
            byte[] next = following[taken - 1].Text;
            row = [.. row, (byte)'\n', .. next];
            if (_fields.TrySplit(row))
            {
                bool complete = _fields.Count == layout.Width;
                while (complete && taken-- > 0)
                {
                    lines.TryRead(out _);
                }

                return complete;
            }

            if (_fields.TrySplit(next) && _fields.Count == layout.Width)
            {
                break;
            }
        }

        return false;
    }
}
