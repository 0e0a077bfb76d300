namespace Nfpl.Simulation.Traces.Formats;

/// <summary>What a container runtime or a log daemon puts around each line of a log.</summary>
/// <param name="name">For the user.</param>
/// <param name="unwrap">Takes it off one line.</param>
internal sealed class Wrapper(string name, Wrapper.Unwrapper unwrap)
{
    private const int SyslogTimeLength = 15;

    /// <summary>
    /// Finds the line inside, and the time if one was added. Returns false if the line has no wrapper.
    /// </summary>
    public delegate bool Unwrapper(ref ReadOnlySpan<byte> line, RequestFields fields);

    /// <summary>The wrappers that cannot be the start of a line's own fields.</summary>
    public static Wrapper[] Certain =>
    [
        new("JSON", new JsonMessage().TryUnwrap), new("a container's log", TryUnwrapCri),
        new("syslog", (ref line, fields) => TryUnwrapSyslog(ref line, fields, anyProgram: false)),
        new("Compose's output", TryUnwrapCompose),
    ];

    /// <summary>Those that can, and so come off only if what is inside has a known layout.</summary>
    public static Wrapper[] Doubtful =>
    [
        new("syslog", (ref line, fields) => TryUnwrapSyslog(ref line, fields, anyProgram: true)),
        new("timestamps", TryUnwrapTime), new("a console log", TryUnwrapConsole),
    ];

    public string Name => name;

    public bool TryUnwrap(ref ReadOnlySpan<byte> line, RequestFields fields)
    {
        ReadOnlySpan<byte> inside = line;
        if (!unwrap(ref inside, fields))
        {
            return false;
        }

        line = inside.Trim(" \r\n"u8);
        return true;
    }

    /// <summary>As <c>docker logs --timestamps</c> writes it.</summary>
    private static bool TryUnwrapTime(ref ReadOnlySpan<byte> line, RequestFields fields)
    {
        int length = Timestamp.ReadDate(line, out _);
        if (length == 0 || line[length..] is not [(byte)' ' or (byte)'\t', ..])
        {
            return false;
        }

        fields.Set(Field.Time, line[..length]);
        line = line[(length + 1)..];
        return true;
    }

    /// <summary>Caddy's console format: a time, a level and a message, and then JSON.</summary>
    private static bool TryUnwrapConsole(ref ReadOnlySpan<byte> line, RequestFields fields)
    {
        int brace = line.IndexOf("{\""u8);
        if (brace <= 0 || line[^1] != '}')
        {
            return false;
        }

        int gap = Math.Max(Timestamp.ReadDate(line, out _), line[..brace].IndexOfAny((byte)' ', (byte)'\t'));
        fields.Set(Field.Time, line[..gap]);
        line = line[brace..];
        return true;
    }

    /// <summary>Kubernetes: <c>time stdout F line</c>.</summary>
    private static bool TryUnwrapCri(ref ReadOnlySpan<byte> line, RequestFields fields) =>
        TryUnwrapTime(ref line, fields) && (TrySkip(ref line, "stdout F "u8) || TrySkip(ref line, "stderr F "u8));

    /// <summary><c>web-1  | line</c>. Unless the name has a container's number, more bars make it a table.</summary>
    private static bool TryUnwrapCompose(ref ReadOnlySpan<byte> line, RequestFields _)
    {
        ReadOnlySpan<byte> name = NextWord(ref line);
        return name is [>= (byte)'a' and <= (byte)'z', ..] && !name.ContainsAnyExcept(HttpText.HostBytes)
            && TrySkip(ref line, "| "u8) && line.Contains((byte)'/')
            && (name is [.., (byte)'-' or (byte)'_', >= (byte)'1' and <= (byte)'9']
                || (line.IndexOf(" | "u8) < 0 && line.ContainsAny(" {"u8)));
    }

    /// <summary>
    /// RFC 5424, or <c>time host program[pid]: line</c>. After a time that a log's own line may start with, a word and
    /// a colon may be a label, so the program must be nginx or have a pid, unless any will do.
    /// </summary>
    private static bool TryUnwrapSyslog(ref ReadOnlySpan<byte> line, RequestFields fields, bool anyProgram)
    {
        if (line is [(byte)'<', ..] && line.IndexOf((byte)'>') is > 1 and <= 4 and int priority)
        {
            line = line[(priority + 1)..];
            anyProgram = true;
            if (TrySkip(ref line, "1 "u8))
            {
                return TryUnwrapTime(ref line, fields) && TrySkipSyslogHeader(ref line);
            }
        }

        // The old time has no year, so it is of no use.
        if (line is [_, _, _, (byte)' ', _, _, (byte)' ', _, _, (byte)':', _, _, (byte)':', _, _, ..]
            && Timestamp.Month(line) > 0)
        {
            line = line[SyslogTimeLength..];
            NextWord(ref line);
            anyProgram = true;
        }
        else if (!TryUnwrapTime(ref line, fields))
        {
            return false;
        }

        // The host's name may be missing. A program's is followed by a colon, which no address ends in.
        bool IsTag(ReadOnlySpan<byte> word) => word is [>= (byte)'A', .., not (byte)':', (byte)':']
            && !word.Contains((byte)'"') && (anyProgram || word[^2] == ']' || word.StartsWith("nginx"u8));
        return IsTag(NextWord(ref line)) || IsTag(NextWord(ref line));
    }

    /// <summary>The host, the program, its process, the message's type and the structured data.</summary>
    private static bool TrySkipSyslogHeader(ref ReadOnlySpan<byte> line)
    {
        for (int i = 0; i < 4; i++)
        {
            NextWord(ref line);
        }

        int end = line is [(byte)'[', ..] ? line.IndexOf("] "u8) : line.StartsWith("- "u8) ? 0 : -1;
        line = end < 0 ? line : line[(end + 2)..];
        TrySkip(ref line, "\uFEFF"u8);
        return end >= 0;
    }

    private static ReadOnlySpan<byte> NextWord(scoped ref ReadOnlySpan<byte> text)
    {
        ReadOnlySpan<byte> word = text.IndexOf((byte)' ') is >= 0 and int end ? text[..end] : text;
        text = text[word.Length..].TrimStart((byte)' ');
        return word;
    }

    private static bool TrySkip(ref ReadOnlySpan<byte> text, ReadOnlySpan<byte> start)
    {
        bool isThere = text.StartsWith(start);
        text = isThere ? text[start.Length..] : text;
        return isThere;
    }

    /// <summary>Docker's json-file, <c>journalctl -o json</c>, and what log shippers write.</summary>
    private sealed class JsonMessage
    {
        private readonly JsonTree _tree = new();
        private JsonProperty? _message;
        private JsonProperty? _status;
        private JsonProperty? _time;

        public bool TryUnwrap(ref ReadOnlySpan<byte> line, RequestFields fields)
        {
            if (!_tree.TryRead(line))
            {
                return false;
            }

            _message ??= Find("log", "MESSAGE", "message", "textPayload", "line");

            // A log that has a status of its own has its other fields too, whatever its message says.
            _status ??= Find("status", "status_code", "statusCode");
            if (_message is not { } message || !_tree.Has(message)
                || (_status is not null && HttpText.Status(_tree.ValueOf(_status, line)) > 0))
            {
                return false;
            }

            _time ??= Find("time", "__REALTIME_TIMESTAMP", "@timestamp", "timestamp");
            if (_time is not null)
            {
                fields.Set(Field.Time, _tree.ValueOf(_time, line));
            }

            line = _tree.ValueOf(message, line);
            return true;
        }

        private JsonProperty? Find(params string[] names) =>
            _tree.Properties.FirstOrDefault(property => names.Contains(property.Path) && _tree.Has(property));
    }
}

/// <summary>A format inside a wrapper. A line that lacks the wrapper is read as it is.</summary>
internal sealed class WrappedFormat(Wrapper wrapper, LineFormat inside) : LineFormat
{
    public override string Description => $"{inside.Description} in {wrapper.Name}";

    public override IReadOnlyList<FieldSource> Sources => inside.Sources;

    public override LineKind Parse(ReadOnlySpan<byte> line, RequestFields fields)
    {
        wrapper.TryUnwrap(ref line, fields);
        return line.IsEmpty ? LineKind.Blank : inside.Parse(line, fields);
    }
}
