namespace Nfpl.Simulation.Traces.Formats;

/// <summary>A text format with a request on each line. It finds the fields, and does not interpret them.</summary>
internal abstract class LineFormat
{
    /// <summary>The format, for the user.</summary>
    public abstract string Description { get; }

    public abstract IReadOnlyList<FieldSource> Sources { get; }

    /// <summary>What detection saw and could not use, for the user.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>Whether sizes may be written as spreadsheets write them.</summary>
    public virtual bool HasLooseSizes => false;

    /// <summary>Adds to the fields. <see cref="LineKind.Request"/> says only that the line is in this format.</summary>
    public abstract LineKind Parse(ReadOnlySpan<byte> line, RequestFields fields);

    public bool Has(Field field) => Sources.Any(source => source.Field == field);

    public int CountMatches(List<Line> lines)
    {
        RequestFields fields = new();
        return lines.Count(line =>
        {
            fields.Clear();
            return Parse(line.Text, fields) == LineKind.Request;
        });
    }
}
