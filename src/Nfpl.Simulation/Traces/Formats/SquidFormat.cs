namespace Nfpl.Simulation.Traces.Formats;

/// <summary>
/// Squid's native log: <c>time elapsed client result/status size method URL user route/peer type</c>.
/// </summary>
internal sealed class SquidFormat : WebLogFormat
{
    public override string Description => "Squid log";

    public override LineKind Parse(ReadOnlySpan<byte> line, out TraceRecord record)
    {
        record = default;
        ReadOnlySpan<byte> time = NextWord(ref line);
        NextWord(ref line);
        NextWord(ref line);
        ReadOnlySpan<byte> result = NextWord(ref line);
        if (!StartsWithDigit(time) || !IsCode(result) || result is not [.., (byte)'/', _, _, _])
        {
            return LineKind.Malformed;
        }

        Entry entry = new() { Status = result[^3..], Size = NextWord(ref line), Method = NextWord(ref line) };
        entry.Target = Url(line);
        return entry.Target.IsEmpty ? LineKind.Malformed : Judge(entry, out record);
    }

    /// <summary>Such as <c>TCP_MISS/200</c> or <c>HIER_DIRECT/peer</c>.</summary>
    private static bool IsCode(ReadOnlySpan<byte> word) =>
        word.IndexOf((byte)'/') is > 1 and int slash && !word[..slash].ContainsAnyExceptInRange((byte)'A', (byte)'_');

    /// <summary>A URL may hold spaces, so it runs up to the user, who stands just before the route.</summary>
    private static ReadOnlySpan<byte> Url(ReadOnlySpan<byte> text)
    {
        ReadOnlySpan<byte> rest = text;
        ReadOnlySpan<byte> firstWord = NextWord(ref rest);
        while (!rest.IsEmpty)
        {
            int end = text.Length - rest.Length;
            NextWord(ref rest);
            ReadOnlySpan<byte> ahead = rest;
            if (IsCode(NextWord(ref ahead)))
            {
                return text[..end].TrimEnd((byte)' ');
            }
        }

        return firstWord;
    }
}
