using System.Buffers.Text;
using System.Text;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>A property that some line of a JSON log had, and where its value is in the latest line.</summary>
internal sealed class JsonProperty(byte[] name, string path)
{
    public byte[] Name => name;

    /// <summary>With its parents' names, joined by dots.</summary>
    public string Path => path;

    public List<JsonProperty> Children { get; } = [];

    public (long Line, int Start, int End) Value { get; set; }
}

/// <summary>
/// Reads lines of JSON, and learns their properties as they come. An array counts as its first value.
/// </summary>
/// <remarks>
/// Utf8JsonReader would refuse many real lines, because nginx builds JSON from a text template: it writes <c>\x22</c>
/// unless told otherwise, and leaves a dash or nothing where an unquoted number is missing.
/// </remarks>
internal sealed class JsonTree
{
    private const int MaxDepth = 32;
    private const int MaxProperties = 1000;
    private const int MaxNameLength = 128;

    private readonly JsonProperty _root = new([], "");
    private readonly List<JsonProperty> _properties = [];
    private byte[] _unescaped = [];
    private long _line;

    /// <summary>In the order in which they were first seen. Past a limit, further ones are passed over.</summary>
    public IReadOnlyList<JsonProperty> Properties => _properties;

    /// <summary>A comma may follow, as it does in an array with an object on each line.</summary>
    public static bool LooksLikeObject(ReadOnlySpan<byte> line) =>
        line is [(byte)'{', .., (byte)'}'] or [(byte)'{', .., (byte)'}', (byte)','];

    public bool TryRead(ReadOnlySpan<byte> line)
    {
        _line++;
        int position = 0;
        return LooksLikeObject(line) && ReadValue(line, ref position, _root, 0)
            && line[position..] is [] or [(byte)','];
    }

    public bool Has(JsonProperty property) => property.Value.Line == _line;

    /// <summary>A value of the line last read, without quotes and escapes. It is valid until the next call.</summary>
    public ReadOnlySpan<byte> ValueOf(JsonProperty property, ReadOnlySpan<byte> line)
    {
        ReadOnlySpan<byte> text = Has(property) ? line[property.Value.Start..property.Value.End] : [];
        return text.Contains((byte)'\\') ? Unescape(text) : text;
    }

    private static byte Next(ReadOnlySpan<byte> line, ref int position)
    {
        while (position < line.Length && line[position] <= ' ')
        {
            position++;
        }

        return position < line.Length ? line[position] : default;
    }

    /// <summary>Moves from an opening quote to past the closing one.</summary>
    private static bool SkipString(ReadOnlySpan<byte> line, ref int position)
    {
        for (position++; position < line.Length; position += 2)
        {
            int offset = line[position..].IndexOfAny((byte)'"', (byte)'\\');
            if (offset < 0)
            {
                break;
            }

            position += offset;
            if (line[position] == '"')
            {
                position++;
                return true;
            }
        }

        return false;
    }

    private bool ReadValue(ReadOnlySpan<byte> line, ref int position, JsonProperty? property, int depth)
    {
        byte first = Next(line, ref position);
        int start = position;
        if (first is (byte)'{' or (byte)'[')
        {
            return depth < MaxDepth && ReadMembers(line, ref position, property, depth + 1);
        }

        if (first == '"')
        {
            bool isClosed = SkipString(line, ref position);
            property?.Value = (_line, start + 1, position - 1);
            return isClosed;
        }

        position += Math.Max(0, line[start..].IndexOfAny((byte)',', (byte)'}', (byte)']'));
        ReadOnlySpan<byte> bare = line[start..position].TrimEnd((byte)' ');
        property?.Value = (_line, start, bare.SequenceEqual("null"u8) ? start : start + bare.Length);
        return true;
    }

    private bool ReadMembers(ReadOnlySpan<byte> line, ref int position, JsonProperty? parent, int depth)
    {
        bool isObject = line[position++] == '{';
        byte close = (byte)(isObject ? '}' : ']');
        for (int index = 0, expected = 0; Next(line, ref position) != close; index++)
        {
            JsonProperty? property = index == 0 ? parent : null;
            if (isObject)
            {
                int start = position + 1;
                if (Next(line, ref position) != '"' || !SkipString(line, ref position))
                {
                    return false;
                }

                property = parent is null ? null : Child(parent, line[start..(position - 1)], ref expected);
                if (Next(line, ref position) != ':')
                {
                    return false;
                }

                position++;
            }

            if (!ReadValue(line, ref position, property, depth)
                || (Next(line, ref position) is byte after && after != close && after != ','))
            {
                return false;
            }

            position += line[position] == ',' ? 1 : 0;
        }

        position++;
        return true;
    }

    /// <summary>Properties mostly come in the same order, so the search starts after the last one found.</summary>
    private JsonProperty? Child(JsonProperty parent, ReadOnlySpan<byte> name, ref int expected)
    {
        List<JsonProperty> children = parent.Children;
        for (int tried = 0; tried < children.Count; tried++)
        {
            expected = expected < children.Count ? expected : 0;
            if (children[expected++] is var child && name.SequenceEqual(child.Name))
            {
                return child;
            }
        }

        if (_properties.Count == MaxProperties || name.Length > MaxNameLength)
        {
            return null;
        }

        string text = Encoding.UTF8.GetString(name);
        children.Add(new JsonProperty([.. name], parent == _root ? text : $"{parent.Path}.{text}"));
        _properties.Add(children[^1]);
        return children[^1];
    }

    /// <summary>An escape that is not JSON's, or not Unicode, stays: as written, it still tells keys apart.</summary>
    private ReadOnlySpan<byte> Unescape(ReadOnlySpan<byte> text)
    {
        if (_unescaped.Length < text.Length)
        {
            _unescaped = new byte[2 * text.Length];
        }

        int length = 0;
        while (text.IndexOf((byte)'\\') is >= 0 and int slash && slash + 1 < text.Length)
        {
            text[..slash].CopyTo(_unescaped.AsSpan(length));
            length += slash;
            text = text[slash..];
            if (text is [_, (byte)'u', _, _, _, _, ..]
                && Utf8Parser.TryParse(text[2..6], out int code, out int used, 'x')
                && used == 4 && Rune.TryCreate(code, out Rune rune))
            {
                length += rune.EncodeToUtf8(_unescaped.AsSpan(length));
                text = text[6..];
                continue;
            }

            int escape = "\"\\/bfnrt"u8.IndexOf(text[1]);
            _unescaped[length++] = escape < 0 ? text[0] : "\"\\/\b\f\n\r\t"u8[escape];
            text = text[(escape < 0 ? 1 : 2)..];
        }

        text.CopyTo(_unescaped.AsSpan(length));
        return _unescaped.AsSpan(0, length + text.Length);
    }
}
