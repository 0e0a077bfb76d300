namespace Nfpl.Simulation.Traces.Formats;

/// <summary>One key a line, bare or in the quotes that a spreadsheet adds.</summary>
internal sealed class KeyListFormat : LineFormat
{
    private readonly FieldSplitter _quoted = new((byte)'\n');

    public override string Description => "list of keys";

    public override bool HasSizes => false;

    public override LineKind Parse(ReadOnlySpan<byte> line, out TraceRecord record)
    {
        line = line.Trim((byte)'\t');
        record = new TraceRecord(line is [(byte)'"', .., (byte)'"'] && _quoted.TrySplit(line) ? _quoted[0] : line, 1);
        return record.Key.IsEmpty ? LineKind.Blank : LineKind.Request;
    }
}
