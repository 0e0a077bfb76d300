namespace Nfpl.Simulation.Traces.Formats;

/// <summary>
/// Splits a row as RFC 4180 does, on bytes, and leniently: fields are trimmed, a quote inside a bare field is text,
/// and a run of spaces is one separator.
/// </summary>
internal sealed class FieldSplitter(byte separator)
{
    private readonly List<int> _ends = [];
    private byte[] _text = [];

    public int Count => _ends.Count;

    /// <summary>A field of the last row, without its quotes.</summary>
    public ReadOnlySpan<byte> this[int index] =>
        _text.AsSpan()[(index == 0 ? 0 : _ends[index - 1]).._ends[index]] is var field
        && field is [<= (byte)' ', ..] or [.., <= (byte)' '] ? field.Trim(" \t"u8) : field;

    /// <summary>Returns false if a field opens a quote and does not close it at its end.</summary>
    public bool TrySplit(ReadOnlySpan<byte> row)
    {
        if (_text.Length < row.Length)
        {
            _text = new byte[2 * row.Length];
        }

        _ends.Clear();
        int length = 0;
        while (true)
        {
            row = row.TrimStart((byte)' ');
            if (row is [(byte)'"', ..] && !TryUnquote(ref row, ref length))
            {
                return false;
            }

            int end = row.IndexOf(separator);
            Append(end < 0 ? row : row[..end], ref length);
            _ends.Add(length);
            if (end < 0)
            {
                return true;
            }

            row = row[(end + 1)..];
        }
    }

    /// <summary>Whether the fields from <paramref name="first"/> on are all empty.</summary>
    public bool IsEmptyFrom(int first)
    {
        while (first < Count && this[first].IsEmpty)
        {
            first++;
        }

        return first >= Count;
    }

    private bool TryUnquote(ref ReadOnlySpan<byte> row, ref int length)
    {
        while (true)
        {
            row = row[1..];
            int quote = row.IndexOf((byte)'"');
            if (quote < 0)
            {
                return false;
            }

            Append(row[..quote], ref length);
            row = row[(quote + 1)..];
            if (row is not [(byte)'"', ..])
            {
                ReadOnlySpan<byte> rest = separator == ' ' ? row : row.TrimStart((byte)' ');
                return rest.IsEmpty || rest[0] == separator;
            }

            _text[length++] = (byte)'"';
        }
    }

    private void Append(ReadOnlySpan<byte> text, ref int length)
    {
        text.CopyTo(_text.AsSpan(length));
        length += text.Length;
    }
}
