using System.Text;
using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>A sample's rows as requests, by the fields found so far: what a guess is checked against.</summary>
internal sealed class SampleRequests
{
    public SampleRequests(FieldMap map)
    {
        Column subject = map.Subject!;
        Targets = new string[subject.Values.Length];
        for (int row = 0; row < Targets.Length; row++)
        {
            string method = map[Field.Method]?.Values[row] ?? "GET";
            Targets[row] = subject.Values[row];
            if (map[Field.Request] is not null)
            {
                Targets[row] = Encoding.UTF8.GetString(HttpText.SplitRequest(Value.Bytes(Targets[row]), out var verb));
                method = Encoding.UTF8.GetString(verb);
            }

            Targets[row] += map[Field.Query] is { } query && !Value.IsAbsent(query.Values[row])
                ? $"?{query.Values[row]}"
                : "";
            string status = map[Field.Status]?.Values[row] ?? "200";
            if (status is "304" or "204" || method == "HEAD")
            {
                Bodiless.Add(row);
            }
            else if (status == "200" && HttpText.IsRead(Value.Bytes(method)))
            {
                Whole.Add(row);
            }
        }
    }

    /// <summary>For each row, with any query.</summary>
    public string[] Targets { get; }

    /// <summary>The rows that sent a whole object.</summary>
    public List<int> Whole { get; } = [];

    /// <summary>The rows that sent no body.</summary>
    public List<int> Bodiless { get; } = [];

    /// <summary>
    /// The rows that sent a whole object, in groups of the same target and the same values in the columns.
    /// </summary>
    public List<List<int>> Objects(params Column[] columns) =>
    [
        .. Whole.GroupBy(row => string.Join('\n', [Targets[row], .. columns.Select(column => column.Values[row])]))
            .Select(group => group.ToList()),
    ];
}
