using System.Text;
using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>Sets up the readers of the logs that name their own fields.</summary>
internal static class NamedLog
{
    /// <summary>Null without a <c>#Fields</c> line.</summary>
    public static W3cFormat? W3c(List<Line> lines, TraceOptions options)
    {
        int start = lines.FindIndex(line => W3cFormat.Header(line.Text) is not null);
        if (start < 0)
        {
            return null;
        }

        string[] names = W3cFormat.Header(lines[start].Text)!;
        List<Line> data =
        [
            .. lines.Skip(start + 1).TakeWhile(line => W3cFormat.Header(line.Text)?.SequenceEqual(names) != false)
                .Where(line => line.Text is not [(byte)'#', ..]),
        ];
        byte separator = (byte)(data.Exists(line => line.Text.Contains((byte)'\t')) ? '\t' : ' ');
        List<Row> rows = TableSample.Split(data, separator).FindAll(row => row.Fields.Length == names.Length);
        if (rows.Count == 0 && data.Count > 0)
        {
            throw new SimulationException(
                $"#Fields names {Wording.Count(names.Length, "field")}, which no line has: {data[0].Quoted}.");
        }

        if (rows.Count == 0)
        {
            // A server that restarts at once writes a second header before any request.
            return W3c(lines[(start + 1)..], options) ?? new W3cFormat(separator, []);
        }

        var columns = names.Select((name, i) => new Column(name, name, [.. rows.Select(row => row[i])]));
        FieldMap map = new([.. columns], Layout.Named);
        FieldFinder.Find(map, options);
        return new W3cFormat(separator, map.Taken.ConvertAll(pair => new FieldSource(pair.Field, names[pair.Column])))
        {
            Notes = map.Notes,
        };
    }

    /// <summary>Null if no line is an object with a property.</summary>
    public static JsonFormat? Json(List<Line> lines, TraceOptions options)
    {
        // The first pass learns the properties of all lines.
        JsonTree tree = new();
        List<Line> objects = lines.FindAll(line => tree.TryRead(line.Text));
        List<JsonProperty> properties = [.. tree.Properties];
        List<string[]> values = properties.ConvertAll(_ => new string[objects.Count]);
        foreach ((int row, Line line) in objects.Index())
        {
            tree.TryRead(line.Text);
            for (int i = 0; i < properties.Count; i++)
            {
                values[i][row] = Encoding.UTF8.GetString(tree.ValueOf(properties[i], line.Text));
            }
        }

        List<int> leaves =
        [
            .. Enumerable.Range(0, objects.Count == 0 ? 0 : properties.Count)
                .Where(i => properties[i].Children.Count == 0 || values[i].Any(value => value != "")),
        ];
        if (leaves.Count == 0)
        {
            return null;
        }

        FieldMap map = new(
            leaves.ConvertAll(i => new Column(Excerpt.Of(properties[i].Path, 40), properties[i].Path, values[i])),
            Layout.Named);
        FieldFinder.Find(map, options);
        return new JsonFormat(
            tree,
            map.Taken.ConvertAll(pair => (pair.Field, properties[leaves[pair.Column]])),
            path => FieldNames.OfLateProperty(path) is Field field && !map.IsSettled(field) ? field : null)
        {
            Notes = map.Notes,
        };
    }
}
