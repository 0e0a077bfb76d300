using System.Text;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>CSV, TSV and their like.</summary>
internal sealed class TableFormat(TableLayout layout, LineReader lines, bool ignoreSizes) : LineFormat
{
    private const int MaxLinesInRow = 16;

    private readonly FieldSplitter _fields = new(layout.Separator);

    public override string Description => layout.Description;

    public override bool HasSizes => layout.SizeColumn >= 0;

    public override LineKind Parse(ReadOnlySpan<byte> line, out TraceRecord record)
    {
        record = default;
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

        if (_fields.Count <= Math.Max(layout.KeyColumn, layout.SizeColumn) || !_fields.IsEmptyFrom(layout.Width))
        {
            return isComment ? LineKind.Title : LineKind.FieldCount;
        }

        if (IsTotal(_fields[0]) && lines.Peek(1).Count == 0)
        {
            return LineKind.Totals;
        }

        ReadOnlySpan<byte> text = HasSizes && !ignoreSizes ? _fields[layout.SizeColumn] : [];
        if (SizeField.TryParseDigits(text, out long size) || SizeField.IsAbsent(text))
        {
            record = new TraceRecord(_fields[layout.KeyColumn], size, isPartial: SizeField.IsAbsent(text));
            return LineKind.Request;
        }

        if (SizeField.IsAmbiguous(text))
        {
            throw new SimulationException(
                $"line {lines.Number}: the dot in the size '{Encoding.UTF8.GetString(text)}' may mark thousands or a "
                + "fraction. Save sizes as whole bytes, without separators.");
        }

        bool readable = SizeField.TryParse(text, out size);
        record = new TraceRecord(_fields[layout.KeyColumn], size);
        return readable ? LineKind.Request : LineKind.BadSize;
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
