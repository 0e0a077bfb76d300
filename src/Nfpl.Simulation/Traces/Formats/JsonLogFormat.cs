using System.Text.Json;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>
/// One JSON object a line: Caddy's access log, which nests some fields under <c>request</c>, and lancache's, which
/// is flat and has its own names for the target and the size.
/// </summary>
internal sealed class JsonLogFormat : WebLogFormat
{
    private byte[] _unescaped = [];

    public override string Description => "JSON access log";

    public override LineKind Parse(ReadOnlySpan<byte> line, out TraceRecord record)
    {
        record = default;
        if (line is not [(byte)'{', .., (byte)'}'])
        {
            return LineKind.Malformed;
        }

        Entry entry = default;
        try
        {
            Utf8JsonReader json = new(line);
            while (json.Read())
            {
                if (json.TokenType == JsonTokenType.PropertyName)
                {
                    ReadProperty(ref json, ref entry);
                }
            }
        }
        catch (JsonException)
        {
            return LineKind.Malformed;
        }

        bool complete = !entry.Method.IsEmpty && !entry.Target.IsEmpty && !entry.Status.IsEmpty;
        return complete ? Judge(entry, out record) : LineKind.Malformed;
    }

    private void ReadProperty(ref Utf8JsonReader json, ref Entry entry)
    {
        ReadOnlySpan<byte> name = json.ValueSpan;
        json.Read();
        if (json.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray)
        {
            if (!name.SequenceEqual("request"u8))
            {
                json.Skip();
            }
        }
        else if (name.SequenceEqual("method"u8))
        {
            entry.Method = json.ValueSpan;
        }
        else if (name.SequenceEqual("host"u8))
        {
            entry.Host = json.ValueSpan;
        }
        else if (name.SequenceEqual("uri"u8) || (name.SequenceEqual("path"u8) && entry.Target.IsEmpty))
        {
            entry.Target = json.ValueIsEscaped ? Unescape(json) : json.ValueSpan;
        }
        else if (name.SequenceEqual("status"u8))
        {
            entry.Status = json.ValueSpan;
        }
        else if (name.SequenceEqual("size"u8) || name.SequenceEqual("bytes_sent"u8))
        {
            entry.Size = json.ValueSpan;
        }
    }

    private ReadOnlySpan<byte> Unescape(Utf8JsonReader json)
    {
        if (_unescaped.Length < json.ValueSpan.Length)
        {
            _unescaped = new byte[2 * json.ValueSpan.Length];
        }

        try
        {
            return _unescaped.AsSpan(0, json.CopyString(_unescaped));
        }
        catch (InvalidOperationException)
        {
            // Not Unicode. As written, it still tells one object from another.
            return json.ValueSpan;
        }
    }
}
