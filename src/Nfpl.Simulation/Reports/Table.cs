namespace Nfpl.Simulation.Reports;

/// <summary>Rows of text for a terminal or a page. The first columns are labels, and the rest are figures.</summary>
internal sealed class Table(int labelColumns, params List<string> header)
{
    public int LabelColumns => labelColumns;

    public List<string> Header => header;

    public List<List<string>> Rows { get; } = [];

    /// <summary>The row that a page sets off, or -1.</summary>
    public int Marked { get; init; } = -1;

    public void WriteTo(TextWriter output)
    {
        List<List<string>> lines = [header, .. Rows];
        int[] widths = [.. Enumerable.Range(0, header.Count).Select(column => lines.Max(line => line[column].Length))];
        foreach (List<string> line in lines)
        {
            var cells = line.Select((cell, i) => i < labelColumns ? cell.PadRight(widths[i]) : cell.PadLeft(widths[i]));
            output.WriteLine(string.Join("  ", cells).TrimEnd());
        }
    }
}
