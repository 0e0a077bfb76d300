namespace Nfpl.Simulation.Traces.Formats;

/// <summary>A text format with a request on each line.</summary>
internal abstract class LineFormat
{
    /// <inheritdoc cref="IRecordSource.Description"/>
    public abstract string Description { get; }

    public virtual bool HasSizes => true;

    /// <summary>The record is set for a request alone, and is valid until the next call.</summary>
    public abstract LineKind Parse(ReadOnlySpan<byte> line, out TraceRecord record);
}

/// <summary>Reads lines in a format, and counts those that give no request.</summary>
internal sealed class LineSource(LineReader lines, LineFormat format, SkippedLines skipped) : IRecordSource
{
    public string Description => format.Description;

    public bool HasSizes => format.HasSizes;

    public bool TryRead(out TraceRecord record)
    {
        while (lines.TryRead(out ReadOnlySpan<byte> line))
        {
            long number = lines.Number;
            LineKind kind = format.Parse(line, out record);
            if (kind == LineKind.Request)
            {
                if (record.Key.Length is > 0 and <= TraceReader.MaxKeyLength)
                {
                    return true;
                }

                kind = record.Key.IsEmpty ? LineKind.EmptyKey : LineKind.LongKey;
            }

            if (kind != LineKind.Blank)
            {
                skipped.Add(kind, number);
            }
        }

        record = default;
        return false;
    }
}
