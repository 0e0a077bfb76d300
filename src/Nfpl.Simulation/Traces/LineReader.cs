using System.Text;

namespace Nfpl.Simulation.Traces;

/// <summary>A copy of a line, with its number from 1.</summary>
internal sealed record Line(long Number, byte[] Text)
{
    /// <summary>For a message.</summary>
    public string Quoted => $"line {Number} reads '{Excerpt.Of(Encoding.UTF8.GetString(Text))}'";
}

/// <summary>
/// Splits text into lines in a bounded buffer. Blank lines are passed over, and overlong ones counted.
/// </summary>
internal sealed class LineReader(TraceInput input, Action<LineKind, long> onSkipped)
{
    public const int MaxLength = 1 << 20;

    private const int ReadLength = 1 << 16;

    private readonly byte _terminator = EndsLinesWithCarriageReturn(input.Head) ? (byte)'\r' : (byte)'\n';
    private readonly Stack<Line> _unread = new();
    private byte[] _buffer = new byte[2 * ReadLength];
    private int _start;
    private int _end;
    private long _linesSplit;
    private bool _exhausted;

    /// <summary>The number of the line last returned.</summary>
    public long Number { get; private set; }

    /// <summary>Spaces, and the zeros that a crash or a truncated log leaves. Tabs may be separators.</summary>
    private static ReadOnlySpan<byte> Padding => " \r\n\0\x1A"u8;

    /// <summary>The line is valid until the next call.</summary>
    public bool TryRead(out ReadOnlySpan<byte> line)
    {
        if (_unread.Count > 0)
        {
            Line next = _unread.Pop();
            Number = next.Number;
            line = next.Text;
            return true;
        }

        while (TrySplit(out line))
        {
            if (line is not [> 0x20 and < 0xEF, .., > 0x20])
            {
                // Files that were joined bring their byte-order marks along.
                line = line.Trim(Padding);
                line = line.StartsWith("\uFEFF"u8) ? line[3..].TrimStart(Padding) : line;
                if (!line.ContainsAnyExcept((byte)'\t', (byte)' '))
                {
                    continue;
                }
            }

            Number = _linesSplit;
            return true;
        }

        return false;
    }

    /// <summary>Counts a line that gave no request.</summary>
    public void Skip(LineKind kind, long number) => onSkipped(kind, number);

    /// <summary>Copies of the next lines, which are then read again. Stops early once it holds a mebibyte.</summary>
    public List<Line> Peek(int count)
    {
        long number = Number;
        List<Line> lines = [];
        for (int bytes = 0; lines.Count < count && bytes < MaxLength && TryRead(out var text); bytes += text.Length)
        {
            lines.Add(new Line(Number, text.ToArray()));
        }

        for (int i = lines.Count - 1; i >= 0; i--)
        {
            _unread.Push(lines[i]);
        }

        Number = number;
        return lines;
    }

    private static bool EndsLinesWithCarriageReturn(ReadOnlySpan<byte> head) =>
        !head.Contains((byte)'\n') && head.Contains((byte)'\r');

    private bool TrySplit(out ReadOnlySpan<byte> line)
    {
        bool tooLong = false;
        while (true)
        {
            line = _buffer.AsSpan(_start, _end - _start);
            int length = line.IndexOf(_terminator);
            if (length < 0 && !_exhausted)
            {
                line = line.TrimStart((byte)0);
                tooLong |= line.Length > MaxLength;
                Refill(keep: tooLong ? [] : line);
                continue;
            }

            if (line.IsEmpty && !tooLong)
            {
                return false;
            }

            line = length < 0 ? line : line[..length];
            _start = Math.Min(_end, _start + line.Length + 1);
            _linesSplit++;
            if (!tooLong && line.Length <= MaxLength)
            {
                return true;
            }

            Skip(LineKind.LongLine, _linesSplit);
            tooLong = false;
        }
    }

    private void Refill(ReadOnlySpan<byte> keep)
    {
        if (keep.Length + ReadLength > _buffer.Length)
        {
            _buffer = new byte[MaxLength + ReadLength];
        }

        keep.CopyTo(_buffer);
        int count = input.Read(_buffer.AsSpan(keep.Length, ReadLength));
        _exhausted = count == 0;
        _start = 0;
        _end = keep.Length + count;
    }
}
