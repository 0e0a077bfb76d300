namespace Nfpl.Simulation.Traces.Formats;

/// <summary>
/// The common and combined logs of nginx and Apache: <c>client - user [time] "GET target HTTP/1.1" status size ...</c>
/// </summary>
/// <remarks>
/// The request is whatever a client sent, so it may hold spaces and quotes, or lack its protocol or closing quote.
/// Its end is therefore found by what follows it: a status and a size.
/// </remarks>
internal class CommonLogFormat : WebLogFormat
{
    public override string Description => "common or combined log";

    public override LineKind Parse(ReadOnlySpan<byte> line, out TraceRecord record)
    {
        record = default;
        int open = line.IndexOf("] \""u8);
        if (open < 0)
        {
            return LineKind.Malformed;
        }

        ReadOnlySpan<byte> rest = line[(open + 3)..];
        for (int end = 0; rest[end..].IndexOf((byte)' ') is >= 0 and int gap; end++)
        {
            end += gap;
            ReadOnlySpan<byte> after = rest[(end + 1)..];
            if (!StartsWithDigit(after))
            {
                continue;
            }

            Entry entry = new() { Status = NextWord(ref after), Size = NextWord(ref after) };
            if (entry.Status.Length != 3 || !SizeField.TryParseDigits(entry.Status, out _))
            {
                continue;
            }

            ReadOnlySpan<byte> request = rest[..end];
            bool closed = request.EndsWith((byte)'"') && !request.EndsWith("\\\""u8);
            if (closed || (after is [] or [(byte)'"', ..] && IsSize(entry.Size)))
            {
                request = (closed ? request[..^1] : request).Trim((byte)' ');
                entry.Method = NextWord(ref request);
                entry.Target = WithoutProtocol(request);
                entry.Host = Host(line[..open], after);
                return Judge(entry, out record);
            }
        }

        return LineKind.Malformed;
    }

    /// <summary>Apache's vhost_combined puts <c>host:port</c> before the client's address.</summary>
    /// <param name="before">The line up to the end of the time.</param>
    /// <param name="after">The line past the size.</param>
    protected virtual ReadOnlySpan<byte> Host(ReadOnlySpan<byte> before, ReadOnlySpan<byte> after)
    {
        ReadOnlySpan<byte> first = NextWord(ref before);
        int colon = first.LastIndexOf((byte)':');
        bool named = colon > 0 && SizeField.TryParseDigits(first[(colon + 1)..], out _)
            && NextWord(ref before).ContainsAny((byte)'.', (byte)':');
        return named ? first[..colon] : [];
    }

    private static bool IsSize(ReadOnlySpan<byte> text) => text is [(byte)'-'] || SizeField.TryParseDigits(text, out _);

    private static ReadOnlySpan<byte> WithoutProtocol(ReadOnlySpan<byte> request)
    {
        int last = request.LastIndexOf((byte)' ') + 1;
        return request[last..].StartsWith("HTTP/"u8) ? request[..last].TrimEnd((byte)' ') : request;
    }
}
