namespace Nfpl.Simulation.Traces.Formats;

/// <summary>A log whose lines follow a template, or the first that fits of several.</summary>
internal sealed class TemplateFormat(string description, params LineTemplate[] templates) : LineFormat
{
    private const int MaxEmptyAtEdge = 4;

    private readonly LineTemplate[] _unclosed =
        [.. templates.Select(template => template.WithUnclosedRequest()).OfType<LineTemplate>()];

    private readonly (int Start, int End) _edgeSpaces = templates[0].EdgeSpaces;

    public override string Description => description;

    public override IReadOnlyList<FieldSource> Sources { get; } =
    [
        .. templates.SelectMany(template => template.Variables).Where(variable => variable.Field is not null)
            .Select(variable => new FieldSource(variable.Field!.Value, variable.Name)).DistinctBy(s => s.Field),
    ];

    /// <summary>The variable at which a line stops matching.</summary>
    public string Mismatch(ReadOnlySpan<byte> line)
    {
        templates[0].TryMatch(line, new RequestFields());
        return templates[0].Furthest.Name;
    }

    public override LineKind Parse(ReadOnlySpan<byte> line, RequestFields fields) =>
        TryMatch(templates, line, fields) || TryMatchDamaged(line, fields) ? LineKind.Request : LineKind.Malformed;

    private static bool TryMatch(LineTemplate[] choices, ReadOnlySpan<byte> line, RequestFields fields)
    {
        foreach (LineTemplate template in choices)
        {
            if (template.TryMatch(line, fields))
            {
                return true;
            }
        }

        return false;
    }

    private bool TryMatchDamaged(ReadOnlySpan<byte> line, RequestFields fields)
    {
        if (line.Count((byte)'"') % 2 == 1 && TryMatch(_unclosed, line, fields))
        {
            return !fields[Field.Request].Contains((byte)'"');
        }

        // Lines come trimmed, and under escape=json a variable that is not set is empty.
        for (int before = 0; before <= Math.Min(MaxEmptyAtEdge, _edgeSpaces.Start); before++)
        {
            for (int after = before == 0 ? 1 : 0; after <= Math.Min(MaxEmptyAtEdge, _edgeSpaces.End); after++)
            {
                if (TryMatch(templates, [.. "    "u8[..before], .. line, .. "    "u8[..after]], fields))
                {
                    return true;
                }
            }
        }

        return false;
    }
}
