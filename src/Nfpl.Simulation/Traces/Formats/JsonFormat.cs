namespace Nfpl.Simulation.Traces.Formats;

/// <summary>One JSON object a line, read by the names of its properties.</summary>
/// <param name="tree">It has read the sample.</param>
/// <param name="taken">The properties that hold the fields.</param>
/// <param name="lateField">Names the field of a property that the sample did not have, if it is wanted.</param>
internal sealed class JsonFormat(
    JsonTree tree, List<(Field Field, JsonProperty Property)> taken, Func<string, Field?> lateField) : LineFormat
{
    private int _known = tree.Properties.Count;

    public override string Description => "JSON access log";

    public override IReadOnlyList<FieldSource> Sources =>
        taken.ConvertAll(pair => new FieldSource(pair.Field, Excerpt.Of(pair.Property.Path, 40)));

    public override LineKind Parse(ReadOnlySpan<byte> line, RequestFields fields)
    {
        if (!tree.TryRead(line))
        {
            return line is [(byte)'[' or (byte)']'] ? LineKind.Blank : LineKind.Malformed;
        }

        // Many programs leave out what is empty, so the first query or range may come late.
        for (; _known < tree.Properties.Count; _known++)
        {
            if (lateField(tree.Properties[_known].Path) is Field late && !Has(late))
            {
                taken.Add((late, tree.Properties[_known]));
            }
        }

        foreach ((Field field, JsonProperty property) in taken)
        {
            if (!tree.Has(property) && field is Field.Request or Field.Target or Field.Key or Field.Status)
            {
                return LineKind.Malformed;
            }

            fields.Set(field, tree.ValueOf(property, line));
        }

        return LineKind.Request;
    }
}
