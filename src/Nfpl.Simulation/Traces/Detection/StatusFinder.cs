using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>Tells the status from ports, small sizes and the upstream's status, where no name gives it.</summary>
internal static class StatusFinder
{
    /// <summary>Whether there are statuses that no one would take for a round size.</summary>
    public static bool IsUnmistakable(Column column) =>
        column.Values.Any(status => status is "206" or "301" or "302" or "304" or "403" or "404");

    public static void Find(FieldMap map, bool isLog)
    {
        if (map.IsSettled(Field.Status))
        {
            return;
        }

        List<Column> found = map.Unexplained().FindAll(column =>
            column.Filled > 0.9 && !FieldNames.SuggestsSize(column) && column.Holds(Value.IsUsualStatus, 0.8)
            && column.Holds(Value.IsStatus, 0.95) && (isLog || IsUnmistakable(column)));

        // An upstream's status is missing on a hit.
        double fullest = found.Select(column => column.Filled).DefaultIfEmpty().Max();
        found.RemoveAll(column => column.Filled < fullest);
        if (found.Exists(column => column.Values.Contains("200")))
        {
            found.RemoveAll(column => !column.Values.Any(value => value is "200" or "206" or "304"));
        }

        if (ByConvention(map) is { } usual && found.TrueForAll(other => other.Index - usual.Index is 0 or 1)
            && (found.Count == 0 || found[0] == usual))
        {
            found = [usual];
        }

        bool agree = found.TrueForAll(column => column.Values.SequenceEqual(found[0].Values));
        map.Offer(Field.Status, agree ? found : throw map.Doubt(Field.Status, found));
        map.Offer(
            Field.Status, map.Called(FieldNames.UpstreamStatus).Where(c => c.Filled == 1 && c.Holds(Value.IsStatus)));
        if (!map.IsSettled(Field.Status) && isLog)
        {
            map.Notes.Add(map.Layout == Layout.Text
                ? throw map.Doubt(Field.Status, "it looks like a log, but no field holds a status")
                : "No field holds a status, so errors and redirects count as objects.");
        }
    }

    /// <summary>What directly follows the request line.</summary>
    private static Column? ByConvention(FieldMap map) =>
        map.Layout == Layout.Text && map.At(map[Field.Request]?.Index + 1 ?? -1) is { Filled: > 0.9 } next
        && next.Holds(Value.IsStatus) && map.Free.Contains(next) ? next : null;
}
