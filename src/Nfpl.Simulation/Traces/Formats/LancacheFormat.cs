namespace Nfpl.Simulation.Traces.Formats;

/// <summary>
/// lancache's log: the combined one, with <c>[service]</c> before it and <c>"cache status" "host" "range"</c> after.
/// </summary>
internal sealed class LancacheFormat : CommonLogFormat
{
    public override string Description => "lancache log";

    /// <summary>Whether a line starts with a service's name, and not with its time.</summary>
    public static bool NamesService(ReadOnlySpan<byte> line) =>
        line is [(byte)'[', ..] && line.IndexOf((byte)']') < line.IndexOf("] \""u8);

    protected override ReadOnlySpan<byte> Host(ReadOnlySpan<byte> before, ReadOnlySpan<byte> after)
    {
        // nginx escapes quotes inside fields, so the host is what stands after the seventh.
        int index = 0;
        foreach (Range part in after.Split((byte)'"'))
        {
            if (index++ == 7)
            {
                return after[part] is [(byte)'-'] ? [] : after[part];
            }
        }

        return [];
    }
}
