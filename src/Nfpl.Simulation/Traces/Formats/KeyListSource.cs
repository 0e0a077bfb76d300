namespace Nfpl.Simulation.Traces.Formats;

/// <summary>One key a line, bare or in the quotes that a spreadsheet adds.</summary>
internal sealed class KeyListSource(LineReader lines) : RecordSource
{
    private readonly FieldSplitter _quoted = new((byte)'\n');
    private readonly byte[] _key = new byte[TraceReader.MaxKeyLength];
    private int _length;

    public override string Description => "list of keys";

    public override bool HasSizes => false;

    public override ReadOnlySpan<byte> Key => _key.AsSpan(0, _length);

    public override bool MoveNext()
    {
        while (lines.TryRead(out ReadOnlySpan<byte> line))
        {
            line = line is [(byte)'\t', ..] or [.., (byte)'\t'] ? line.Trim((byte)'\t') : line;
            line = line is [(byte)'"', .., (byte)'"'] && _quoted.TrySplit(line) ? _quoted[0] : line;
            if (!line.TryCopyTo(_key))
            {
                lines.Skip(LineKind.LongKey, lines.Number);
            }
            else if (!line.IsEmpty)
            {
                _length = line.Length;
                return true;
            }
        }

        return false;
    }
}
