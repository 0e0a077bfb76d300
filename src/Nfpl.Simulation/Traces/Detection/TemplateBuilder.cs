using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>Makes a template of a log's columns. It asks no more of a line than is needed to find the fields.</summary>
internal sealed class TemplateBuilder(LogColumns log, FieldMap map, char separator)
{
    private readonly List<LogColumn> _columns = log.Columns;

    public LineTemplate[] Build()
    {
        // What follows the last field does not matter, unless that field can be found only from the line's end.
        int last = map.Taken.Max(pair => pair.Column);
        bool isOpen = _columns.FindLastIndex(last, column => column.Column.IsRagged)
            <= _columns.FindLastIndex(last, column => column.Close != "");
        last = isOpen ? last : _columns.Count - 1;
        string gap = separator == ' ' ? " " : $"{Padding(side: -1)}{separator}{Padding(side: 1)}";
        List<Variable> variables = [];
        for (int i = 0; i <= last; i++)
        {
            // Words that are not needed are passed over together, up to a quote, a bracket or a label.
            int next = _columns.FindIndex(i, column => !IsFiller(column));
            bool isRun = next > i && next <= last && _columns[next].Open != "";
            i = isRun ? next - 1 : i;
            LogColumn column = _columns[i];
            string after = column.Close + (i == last ? "" : gap + _columns[i + 1].Open);
            Shape shape = isRun ? Shape.Any : ShapeOf(column);
            variables.Add(new Variable(column.Column.Source, FieldOf(column), shape, Value.Bytes(after)));
        }

        byte[] before = Value.Bytes(_columns[0].Open);
        if (isOpen && _columns[last].Close == "" && _columns.ElementAtOrDefault(last + 1) is { Open: "\"" })
        {
            // A bare word in the quote's place would mean that a later part of the log has one more field.
            Variable beforeQuote = variables[^1] with { After = Value.Bytes($"{gap}\"") };
            return [new(before, [.. variables[..^1], beforeQuote], (byte)separator), new(before, variables)];
        }

        return [new(before, variables, isOpen ? (byte)separator : null)];
    }

    private Field? FieldOf(LogColumn column) =>
        map.Taken.FindIndex(pair => pair.Column == column.Column.Index) is >= 0 and int index
            ? map.Taken[index].Field
            : null;

    private bool IsFiller(LogColumn column) => column is { Open: "", Close: "" } && FieldOf(column) is null;

    /// <summary>A space, if every line has one on that side of its first separator.</summary>
    private string Padding(int side) => log.Lines.TrueForAll(line =>
        line.Text.ElementAtOrDefault(Array.IndexOf(line.Text, (byte)separator) + side) == ' ') ? " " : "";

    private Shape ShapeOf(LogColumn column) => FieldOf(column) switch
    {
        Field.Method => Shape.Method,
        Field.Status => Shape.Status,
        Field.Bytes => Shape.Size,
        Field.Time when !column.Column.Holds(Value.IsTimeOfDay) => Shape.Time,
        _ when column.Close != "" => Shape.Any,
        Field.Host => column.Column.Holds(value => value.Contains('/')) ? Shape.Word : Shape.Host,
        Field.Range or Field.ContentRange => Shape.Range,
        _ when column.Column.IsRagged || separator != ' ' => Shape.Any,
        Field.Target => Shape.Target,
        _ when column.Column.Holds(Value.IsDate) => Shape.Time,
        _ => Shape.List,
    };
}
