using System.Text;
using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

internal sealed record Row(Line Line, string[] Fields)
{
    public string this[int column] => column < Fields.Length ? Fields[column] : "";

    /// <summary>The number of fields that are not empty.</summary>
    public int Filled { get; } = Fields.Count(field => field != "");
}

/// <summary>The first lines of a trace, split at one separator, to judge whether and how they form a table.</summary>
internal sealed class TableSample
{
    private const int MaxTitleLines = 20;
    private const int MaxColumns = 1000;

    public TableSample(List<Line> lines, byte separator, TraceOptions options)
    {
        Separator = separator;
        List<Row> rows = Split(lines, separator);
        int width = Commonest(rows.ConvertAll(row => row.Fields.Length));
        int filled = Commonest(rows.ConvertAll(row => row.Filled));
        string? given = options.KeyColumn ?? options.NamedFields().Find(pair => pair.Field == Field.Target).Column;
        string[] keyNames = given is not null && !int.TryParse(given.Split(',', '+')[0], out _)
            ? [.. given.Split(',', '+').Append(given).Select(FieldNames.Normalize)]
            : FieldNames.AnyKey;

        // A title may be padded with separators, but does not fill the columns. A comment must match them.
        int start = rows.FindIndex(0, Math.Min(rows.Count, MaxTitleLines + 1), row =>
            row.Filled >= filled && FieldNames.Find(row.Fields, keyNames) >= 0
            && (!row[0].StartsWith('#') || (row.Fields.Length == width && row.Fields.All(IsBalanced))));
        NamesKey = start >= 0 && !HasData(rows[..start], width, filled)
            && !rows[start].Fields.Any(IsNumber);
        start = NamesKey ? start : Math.Max(0, rows.FindIndex(row => IsFull(row, width, filled)));
        Data = rows[start..];
        if (NamesKey || (Data.Count > 1 && HeadsNumbers(Data[0]) && !Recurs(Data[0])))
        {
            Header = Data[0];
            Data.RemoveAt(0);
        }

        Width = Header?.Fields.Length ?? width;
        IsRegular = Data.Count(row => row.Fields.Length == width) >= 0.7 * Data.Count;
    }

    public byte Separator { get; }

    public int Width { get; }

    public Row? Header { get; }

    /// <summary>Whether the header has a name that marks the key.</summary>
    public bool NamesKey { get; }

    /// <summary>The rows below any titles and the header.</summary>
    public List<Row> Data { get; }

    /// <summary>Whether most rows have the same number of fields.</summary>
    public bool IsRegular { get; }

    /// <summary>Whether most of a column's values are sizes.</summary>
    public bool HoldsNumbers(int column) => Holds(column, IsNumber);

    /// <summary>Whether most of a column's values pass.</summary>
    public bool Holds(int column, Func<string, bool> test) => Data.Count(row => test(row[column])) * 2 > Count(column);

    /// <summary>The number of rows that have a value in a column.</summary>
    public int Count(int column) => Data.Count(row => row[column] is not ("" or "-"));

    public bool Varies(int column) => Data.Exists(row => row[column] != Data[0][column]);

    /// <summary>Whether a column holds dates, or numbers from <paramref name="least"/> up that never fall.</summary>
    public bool HoldsTimes(int column, double least)
    {
        if (Data.TrueForAll(row => Value.IsDate(row[column])))
        {
            return true;
        }

        foreach (Row row in Data)
        {
            if (!double.TryParse(row[column], out double time) || time < least)
            {
                return false;
            }

            least = time;
        }

        return true;
    }

    private static bool IsBalanced(string name) => name.Count(c => c is '(' or '[') == name.Count(c => c is ')' or ']');

    private static bool IsNumber(string text) => SizeField.TryParse(Encoding.UTF8.GetBytes(text), out _);

    private static bool IsFull(Row row, int width, int filled) =>
        row.Fields.Length == width && (row.Filled >= Math.Min(2, filled) || !row[0].Contains(' '))
        && !row[0].StartsWith("# ", StringComparison.Ordinal) && row[0] != "sep=";

    private static bool HasData(List<Row> rows, int width, int filled) =>
        rows.Count(row => IsFull(row, width, filled) && row.Filled >= filled) > 2;

    private static int Commonest(List<int> values)
    {
        int[] counts = new int[values.Count == 0 ? 1 : values.Max() + 1];
        values.ForEach(value => counts[value]++);
        return Array.LastIndexOf(counts, counts.Max());
    }

    public static List<Row> Split(List<Line> lines, byte separator)
    {
        FieldSplitter splitter = new(separator);
        List<Row> rows = [];
        int tooWide = 0;
        foreach (Line line in lines)
        {
            if (!splitter.TrySplit(line.Text) || splitter.IsEmptyFrom(0))
            {
                continue;
            }

            if (splitter.Count > MaxColumns)
            {
                tooWide++;
                continue;
            }

            string[] fields = new string[splitter.Count];
            for (int i = 0; i < fields.Length; i++)
            {
                fields[i] = Encoding.UTF8.GetString(splitter[i]);
            }

            rows.Add(new Row(line, fields));
        }

        return tooWide > rows.Count && separator != ' '
            ? throw new SimulationException($"its rows have more than {MaxColumns:N0} columns, which is the limit.")
            : rows;
    }

    /// <summary>Whether a row's words come again in other rows, as those of a request with a bad size may.</summary>
    private bool Recurs(Row row) => Data.Exists(other => !other.Fields.SequenceEqual(row.Fields)
        && row.Fields.Where((field, column) => field != "" && field == other[column]).Any());

    /// <summary>Whether a row is all words, and one of them stands above a column of numbers.</summary>
    private bool HeadsNumbers(Row row) =>
        !row.Fields.Any(IsNumber) && Enumerable.Range(0, row.Fields.Length).Any(column =>
            !SizeField.IsAbsent(Encoding.UTF8.GetBytes(row[column]))
            && Data.Count(other => IsNumber(other[column])) * 2 >= Data.Count);
}
