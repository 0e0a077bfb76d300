namespace Nfpl.Simulation.Traces.Formats;

/// <summary>Where a table keeps its keys and sizes. Columns count from 0; no size column is -1.</summary>
internal sealed class TableLayout
{
    private const double EarliestUnixTime = 5e8;
    private const int RowsToSeeOrder = 20;

    private readonly TableSample _sample;

    private TableLayout(TableSample sample, TraceOptions options)
    {
        _sample = sample;
        (int Key, int Size) found = sample.NamesKey ? (Find(ColumnNames.Key), Find(ColumnNames.Size)) : Infer();
        KeyColumn = options.KeyColumn is { } key ? Resolve(key, "--key-column") : found.Key;
        SizeColumn = options.SizeColumn is { } size ? Resolve(size, "--size-column")
            : found.Size == KeyColumn ? -1
            : found.Size;
        if (KeyColumn < 0 || KeyColumn == SizeColumn)
        {
            throw new SimulationException(
                $"cannot tell which column holds the key ({Columns}). Name it with --key-column, and the size with "
                + "--size-column; or give --format keys if each line is one key.");
        }
    }

    public byte Separator => _sample.Separator;

    public int Width => _sample.Width;

    public Line? Header => _sample.Header?.Line;

    /// <summary>The number of the header's line, or else the first row's. What stands above it is a title.</summary>
    public long FirstLine => (Header ?? _sample.Data.FirstOrDefault()?.Line)?.Number ?? 0;

    public int KeyColumn { get; }

    public int SizeColumn { get; }

    public string Description => (Separator == '\t' ? "TSV" : "CSV") + $" table (key: column {KeyColumn + 1}"
        + (SizeColumn < 0 ? ")" : $", size: column {SizeColumn + 1})");

    private string Columns => _sample.Header is { } header
        ? $"the header has {Excerpt.Of(string.Join(", ", header.Fields))}"
        : $"there are {Width} columns and no header";

    /// <summary>Returns null if the lines are no table, unless the options insist that they are.</summary>
    public static TableLayout? Detect(List<Line> lines, TraceOptions options)
    {
        List<TableSample> samples = [];
        foreach (byte separator in options.Format == TraceFormat.Tsv ? "\t"u8 : "\t;,| "u8)
        {
            samples.Add(new TableSample(lines, separator, options));
        }

        bool insist = options.Format is not null || options.KeyColumn is not null || options.SizeColumn is not null;
        TableSample? best = samples.Find(sample => sample is { Width: > 1, NamesKey: true } && IsPlausible(sample))
            ?? samples.Find(sample => sample is { Width: > 1, IsRegular: true } && (insist || IsUnmistakable(sample)))
            ?? (insist ? samples[0] : null);
        return best is null ? null : new TableLayout(best, options);
    }

    /// <summary>A title such as "Cache key list" is no header of a table with spaces between its columns.</summary>
    private static bool IsPlausible(TableSample sample) => sample.Separator != ' '
        || sample.Data.Count(row => row.Fields.Length == sample.Width) * 2 > sample.Data.Count;

    /// <summary>Keys often hold spaces and bars, so without a header those separate nothing but numbers.</summary>
    private static bool IsUnmistakable(TableSample sample) =>
        sample.Separator is not ((byte)' ' or (byte)'|') || Enumerable.Range(0, sample.Width).All(sample.HoldsNumbers);

    /// <summary>Without known names, only these are taken: key; key, size; time, key; and time, key, size.</summary>
    private (int Key, int Size) Infer()
    {
        List<int> used = [.. Enumerable.Range(0, Width).Where(column => _sample.Count(column) > 0)];
        return used switch
        {
            [] => (0, -1),
            [int key] => (key, -1),
            [int size, int key] when size == Find(ColumnNames.Size) => (key, size),
            [int key, int size] when size == Find(ColumnNames.Size) =>
                (_sample.HoldsTimes(key, EarliestUnixTime) ? -1 : key, size),
            [int time, int key] when _sample.HoldsTimes(time, EarliestUnixTime) => (key, -1),
            [int key, int size] when _sample.HoldsNumbers(size) && !MayBeTimeAndKey(key, size) => (key, size),
            [int time, int key, int size] when _sample.HoldsTimes(time, 0) && _sample.HoldsNumbers(size) => (key, size),
            _ => (-1, Find(ColumnNames.Size)),
        };
    }

    /// <summary>Numbers that never fall are the keys of a scan, or a clock that starts near 0.</summary>
    private bool MayBeTimeAndKey(int first, int second) =>
        _sample.Data.Count >= RowsToSeeOrder && _sample.HoldsTimes(first, 0) && _sample.Varies(second);

    private int Find(params string[] names) => ColumnNames.Find(_sample.Header?.Fields ?? [], names);

    private int Resolve(string column, string option)
    {
        int index = int.TryParse(column, out int position) ? position - 1 : Find(ColumnNames.Normalize(column));
        return index >= 0 && index < Width
            ? index
            : throw new SimulationException($"{option}: there is no column '{column}' ({Columns}).");
    }
}
