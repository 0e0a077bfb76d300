using System.Runtime.CompilerServices;

namespace Nfpl.Device.Protocol;

/// <summary>The words of one command, the first being its name. Valid until the next parse.</summary>
internal readonly ref struct Request(ReadOnlySpan<byte> frame, ReadOnlySpan<(int Start, int Length)> words)
{
    private readonly ReadOnlySpan<byte> _frame = frame;
    private readonly ReadOnlySpan<(int Start, int Length)> _words = words;

    public int Count => _words.Length;

    public ReadOnlySpan<byte> this[int index] => _frame.Slice(_words[index].Start, _words[index].Length);
}

/// <summary>How far a frame that is still arriving has been checked, so that the next parse can go on there.</summary>
internal record struct ParseProgress(int Offset, int WordsLeft);

/// <summary>
/// Finds the commands in a client's bytes: arrays of bulk strings, or lines of words. A length past a limit is refused
/// when it is read, before the bytes that it announces. One parser serves all connections.
/// </summary>
internal sealed class RespParser
{
    public const int MaxWords = 100_000;
    public const int MaxWordBytes = 64 * 1024;
    public const int MaxLineBytes = 64 * 1024;
    public const int MaxFrameBytes = 4 << 20;

    public const int Incomplete = 0;
    public const int Broken = -1;

    // With nine digits, a length cannot overflow.
    private const int MaxDigits = 9;

    private readonly (int Start, int Length)[] _words = GC.AllocateUninitializedArray<(int, int)>(MaxWords);
    private int _count;

    /// <summary>Why the last frame was <see cref="Broken"/>.</summary>
    public string Error { get; private set; } = "";

    /// <summary>
    /// Parses the first frame of some input, and returns its length, <see cref="Incomplete"/> or <see cref="Broken"/>.
    /// A blank line is a frame of no words. Quoted words are unescaped in place.
    /// </summary>
    public int Parse(Span<byte> input, ref ParseProgress progress, out Request request)
    {
        int length = input[0] == '*' ? ParseArray(input, ref progress) : ParseLine(input, ref progress);
        if (length != Incomplete)
        {
            progress = default;
        }

        request = new Request(input, _words.AsSpan(0, length > 0 ? _count : 0));
        return length;
    }

    private int ParseArray(ReadOnlySpan<byte> input, ref ParseProgress progress)
    {
        // Other connections have used the table of words since, so a frame that is at last whole is read once more.
        if (progress.Offset > 0
            && ParseWords(input, progress.Offset, progress.WordsLeft, ref progress) is <= 0 and int end)
        {
            return end;
        }

        int offset = ParseLength(input, 1, out int count);
        return count > MaxWords ? Fail("more than 100000 arguments")
            : offset <= 0 ? offset
            : ParseWords(input, offset, count, ref progress);
    }

    private int ParseWords(ReadOnlySpan<byte> input, int offset, int count, ref ParseProgress progress)
    {
        for (int i = 0; i < count; i++)
        {
            progress = new ParseProgress(offset, count - i);
            if (offset == input.Length)
            {
                return Incomplete;
            }

            if (input[offset] != '$')
            {
                return Fail("expected '$' before an argument");
            }

            int start = ParseLength(input, offset + 1, out int length);
            if (length > MaxWordBytes)
            {
                return Fail("an argument is longer than 64 KiB");
            }

            if (start <= 0)
            {
                return start;
            }

            offset = start + length + 2;
            if (offset > MaxFrameBytes)
            {
                return Fail("the command is longer than 4 MiB");
            }

            if (offset > input.Length)
            {
                return Incomplete;
            }

            if (input[offset - 2] != '\r' || input[offset - 1] != '\n')
            {
                return Fail("an argument is longer than its stated length");
            }

            _words[i] = (start, length);
        }

        _count = count;
        return offset;
    }

    // Digits and CRLF. Returns the offset after them.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ParseLength(ReadOnlySpan<byte> input, int start, out int length)
    {
        int end = start;
        int value = 0;
        for (; end < input.Length && end - start < MaxDigits && char.IsAsciiDigit((char)input[end]); end++)
        {
            value = (value * 10) + (input[end] - '0');
        }

        length = value;
        return end == input.Length ? Incomplete
            : end == start || input[end] != '\r' ? Fail("invalid length")
            : end + 1 == input.Length ? Incomplete
            : input[end + 1] != '\n' ? Fail("invalid length")
            : end + 2;
    }

    private int ParseLine(Span<byte> input, ref ParseProgress progress)
    {
        int searched = Math.Min(input.Length, MaxLineBytes);
        int found = input[progress.Offset..searched].IndexOf((byte)'\n');
        if (found < 0)
        {
            progress.Offset = searched;
            return searched < MaxLineBytes ? Incomplete : Fail("the line is longer than 64 KiB");
        }

        int end = progress.Offset + found;
        _count = InlineWords.Split(input[..end], _words);
        return _count < 0 ? Fail("unbalanced quotes") : end + 1;
    }

    private int Fail(string error)
    {
        Error = error;
        return Broken;
    }
}
