using System.Text;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>
/// The W3C extended log of IIS and CloudFront. A <c>#Fields</c> line names the columns from there on.
/// </summary>
internal sealed class W3cFormat : LineFormat
{
    private readonly FieldSplitter _values;
    private readonly List<(Field Field, int Column)> _columns = [];
    private int _width;

    /// <param name="separator">A tab or a space.</param>
    /// <param name="sources">The columns that hold the fields, by name.</param>
    public W3cFormat(byte separator, IReadOnlyList<FieldSource> sources) =>
        (_values, Sources) = (new FieldSplitter(separator), sources);

    public override string Description => "W3C extended log";

    public override IReadOnlyList<FieldSource> Sources { get; }

    /// <summary>The columns' names, or null if this is another line.</summary>
    public static string[]? Header(ReadOnlySpan<byte> line) =>
        line.Length > 8 && Ascii.EqualsIgnoreCase(line[..7], "#Fields"u8) && line[7] is (byte)':' or (byte)'\t'
            ? [.. Encoding.UTF8.GetString(line[8..]).Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
                .Select(name => Excerpt.Of(name, 40))]
            : null;

    public override LineKind Parse(ReadOnlySpan<byte> line, RequestFields fields)
    {
        if (line is [(byte)'#', ..])
        {
            if (Header(line) is { } names)
            {
                FindColumns(names);
            }

            return LineKind.Blank;
        }

        if (!_values.TrySplit(line) || _values.Count != _width)
        {
            return LineKind.FieldCount;
        }

        foreach ((Field field, int column) in _columns)
        {
            fields.Set(field, _values[column]);
        }

        return LineKind.Request;
    }

    private void FindColumns(string[] names)
    {
        _width = names.Length;
        _columns.Clear();
        foreach ((Field field, string name) in Sources)
        {
            int column = Array.FindIndex(names, other => other.Equals(name, StringComparison.OrdinalIgnoreCase));
            _columns.Add((field, column >= 0 ? column : throw new SimulationException(
                $"a later #Fields line has no {name}, so the parts of this log cannot be compared. Split it there.")));
        }
    }
}
