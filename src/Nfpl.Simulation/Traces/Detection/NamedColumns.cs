using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>Settles the fields that the user has named, by a column's name or position.</summary>
internal static class NamedColumns
{
    public static void Take(FieldMap map, TraceOptions options)
    {
        Column? Find(string name) => int.TryParse(name, out int position) ? map.At(position - 1)
            : map.Columns.Find(column => column.Label == name)
                ?? FieldNames.Among(map.Columns, [FieldNames.Normalize(name)])
                    .FirstOrDefault(found => found.Name != "");
        Column Resolve(string name, string option) => Find(name.Trim())
            ?? throw new SimulationException($"{option}: there is no column '{Excerpt.Of(name)}' ({map.Outline}).");

        if (options.KeyColumn is { } key)
        {
            Column[] parts = Find(key) is { } whole
                ? [whole]
                : Array.ConvertAll(key.Split(',', '+'), name => Resolve(name, "--key-column"));
            Field field = parts is not [var only] ? Field.Key
                : only.Holds(Value.IsRequestLine, 0.5) ? Field.Request
                : map.Layout == Layout.Named && only.Holds(Value.IsPathOrUrl) ? Field.Target
                : Field.Key;
            Array.ForEach(parts, part => map.Settle(field, part));
        }

        if (options.SizeColumn is { } size)
        {
            map.Settle(Field.Bytes, Resolve(size, "--size-column"));
        }

        foreach ((Field field, string? name) in options.NamedFields())
        {
            Column? column = name is null ? null : Resolve(name, "--field");
            if (map.IsSettled(field) || (field == Field.Target && map.Subject is not null))
            {
                throw new SimulationException($"--field: the {TraceOptions.NameOf(field)} is named twice.");
            }

            bool isRelative = field == Field.Time && column?.Holds(Value.IsTime, 0.5) == false;
            bool isRequest = field == Field.Target && column?.Holds(Value.IsRequestLine, 0.5) == true;
            map.Settle(isRelative ? Field.Seconds : isRequest ? Field.Request : field, column);
        }
    }
}
