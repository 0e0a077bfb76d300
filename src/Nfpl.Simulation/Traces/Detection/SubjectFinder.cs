using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>Finds the column that says what was asked for: a request line, a target or a key.</summary>
internal static class SubjectFinder
{
    public static void Find(FieldMap map)
    {
        void Offer(IEnumerable<Column> columns, bool mayBeKey = false)
        {
            if (map.Subject is null && columns.FirstOrDefault() is { } column)
            {
                Field field = column.Holds(Value.IsRequestLine, 0.3) ? Field.Request
                    : mayBeKey && !column.Holds(Value.IsTarget, 0.5) ? Field.Key
                    : Field.Target;
                map.Settle(field, column);
            }
        }

        if (map.Layout == Layout.Table && map.Subject is null)
        {
            map.Offer(Field.Key, map.Called(FieldNames.Key));
        }

        // Where the method has no field of its own, only the request line can give it.
        var requests = map.Free.Where(column => !column.IsRagged && column.Holds(Value.IsRequestLine, 0.3));
        Offer(map[Field.Method] is null ? requests : []);
        Offer(map.Called(FieldNames.Target).Where(c => c.Holds(v => Value.IsTarget(v) || Value.IsRequestLine(v), 0.3)));
        Offer(requests);
        if (map.Layout == Layout.Table)
        {
            Offer(map.Called(FieldNames.Target).Where(c => c.Name is not ("request" or "req" or "target")), true);
        }

        if (map.Subject is null
            && (map.Layout != Layout.Table || map[Field.Method] is not null || map.Called(FieldNames.WeakKey).Any()))
        {
            Offer(Targets(map));
        }

        if (map.Subject is null && map.Layout != Layout.Text)
        {
            map.Offer(Field.Key, map.Called([.. FieldNames.Key, .. FieldNames.Target]).Where(c => c.Filled > 0));
            Offer(
                map.Called(map.Layout == Layout.Table ? FieldNames.WeakKey : []).Where(c => !CountsRows(map, c)), true);
        }
    }

    /// <summary>An <c>id</c> that counts 1, 2, 3 beside another column of text numbers the rows.</summary>
    private static bool CountsRows(FieldMap map, Column column) =>
        column.Values.Length >= 5
        && column.Values.Select((value, row) => Value.Integer(value) - row).Distinct().Count() == 1
        && map.Free.Exists(other => other.Holds(value => value.Any(char.IsLetter) && !Value.IsDate(value)));

    /// <summary>The column of targets, if there is one. A referrer is often missing, and a target never.</summary>
    private static List<Column> Targets(FieldMap map)
    {
        List<Column> found = map.Unexplained().FindAll(column =>
            column.Holds(Value.IsTarget, 0.7) && (column.Filled > 0.7 || map.Layout == Layout.Named));
        if (found.Count > 1 && found.Exists(column => column.Holds(value => value[0] == '/')))
        {
            found.RemoveAll(column => !column.Holds(value => value[0] == '/'));
        }

        // $request_uri extends $uri, and wins over it.
        Column? longest = found.MaxBy(column => column.Values.Sum(value => value.Length));
        return found.TrueForAll(other => longest!.Values.Zip(other.Values).All(pair =>
            pair.First.StartsWith(pair.Second, StringComparison.Ordinal)))
            ? found.FindAll(column => column == longest)
            : throw map.Doubt(Field.Target, found);
    }
}
