using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>How a sample's columns came about, which decides what their names and their order are worth.</summary>
internal enum Layout
{
    /// <summary>The words of a log's lines. Their order is by convention, and few have labels.</summary>
    Text,

    /// <summary>JSON, or a W3C log: all have names, and it is a log.</summary>
    Named,

    /// <summary>A table, which may be a log or a trace of keys.</summary>
    Table,
}

/// <summary>A sample's columns, and the fields that have been found in them so far.</summary>
internal sealed class FieldMap
{
    private readonly HashSet<Field> _settled = [];

    public FieldMap(List<Column> columns, Layout layout)
    {
        (Columns, Layout) = (columns, layout);
        for (int i = 0; i < columns.Count; i++)
        {
            columns[i].Index = i;
        }
    }

    public Layout Layout { get; }

    public List<Column> Columns { get; }

    public List<(Field Field, int Column)> Taken { get; } = [];

    /// <summary>What was seen and could not be used, for the user.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The columns that hold no field yet.</summary>
    public List<Column> Free => Columns.FindAll(column => !Taken.Exists(pair => pair.Column == column.Index));

    /// <summary>The column that says what was asked for.</summary>
    public Column? Subject => this[Field.Key] ?? this[Field.Request] ?? this[Field.Target];

    /// <summary>The columns, for a message.</summary>
    public string Outline =>
        Layout == Layout.Text ? $"there are {Columns.Count} fields"
        : Columns.TrueForAll(column => column.Label == "") ? $"there are {Columns.Count} columns and no header"
        : (Layout == Layout.Table ? "the header has " : "the fields are ")
            + Excerpt.Of(string.Join(", ", Columns.Select(column => column.Label)), 200);

    public Column? this[Field field] =>
        Taken.FindIndex(pair => pair.Field == field) is >= 0 and int index ? Columns[Taken[index].Column] : null;

    /// <summary>Whether the field was found, or the user said that there is none.</summary>
    public bool IsSettled(Field field) => _settled.Contains(field);

    /// <summary>Null settles that there is no such field.</summary>
    public void Settle(Field field, Column? column)
    {
        _settled.Add(field);
        Taken.AddRange(column is null ? [] : [(field, column.Index)]);
    }

    /// <summary>Takes the first of the columns, unless there is none or the field is settled.</summary>
    public void Offer(Field field, IEnumerable<Column> candidates)
    {
        if (!IsSettled(field) && candidates.FirstOrDefault() is { } column)
        {
            Settle(field, column);
        }
    }

    /// <summary>The free columns that have one of the names, the likeliest first.</summary>
    public IEnumerable<Column> Called(string[] names) => FieldNames.Among(Free, names);

    /// <summary>The free columns whose names, if they have any, do not rule them out as the response's.</summary>
    public List<Column> Unexplained() => Free.FindAll(column => !column.IsRagged && !FieldNames.IsForeign(column));

    public Column? At(int index) => index >= 0 && index < Columns.Count ? Columns[index] : null;

    /// <summary>Drops the rows that are no requests, such as a program's other messages.</summary>
    public void KeepRowsOf(Column subject)
    {
        bool[] kept = Array.ConvertAll(subject.Values, value => value != "");
        Columns.ForEach(column => column.KeepRows(kept));
    }

    /// <summary>The refusal for a field that cannot be told, with the option that settles it.</summary>
    public SimulationException Doubt(Field field, string cause)
    {
        string option = Layout == Layout.Text ? "Give the log's nginx log_format with --log-format"
            : field is Field.Key or Field.Target ? "Name it with --key-column"
            : field == Field.Bytes ? "Name the size with --size-column"
            : $"Give --field {TraceOptions.NameOf(field)}=NAME, or --field {TraceOptions.NameOf(field)}=none";
        return new SimulationException($"{cause}. {option}.");
    }

    public SimulationException Doubt(Field field, IEnumerable<Column> candidates) => Doubt(
        field,
        $"cannot tell which of {string.Join(" and ", candidates.Take(4))} holds the {TraceOptions.NameOf(field)}");
}
