namespace Nfpl.Simulation.Traces.Formats;

/// <summary>One key a line, bare or in the quotes that a spreadsheet adds.</summary>
internal sealed class KeyListFormat : LineFormat
{
    private readonly FieldSplitter _quoted = new((byte)'\n');

    public override string Description => "list of keys";

    public override IReadOnlyList<FieldSource> Sources { get; } = [new(Field.Key, "the whole line")];

    public override LineKind Parse(ReadOnlySpan<byte> line, RequestFields fields)
    {
        line = line.Trim((byte)'\t');
        line = line is [(byte)'"', .., (byte)'"'] && _quoted.TrySplit(line) ? _quoted[0] : line;
        fields.Set(Field.Key, line);
        return line.IsEmpty ? LineKind.Blank : LineKind.Request;
    }
}
