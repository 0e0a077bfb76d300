namespace Nfpl.Simulation.Traces.Formats;

/// <summary>What all web logs share: which lines are requests, and what their key and size are.</summary>
internal abstract class WebLogFormat : LineFormat
{
    private readonly byte[] _key = new byte[TraceReader.MaxKeyLength];

    /// <summary>Takes the next word off a line.</summary>
    protected static ReadOnlySpan<byte> NextWord(scoped ref ReadOnlySpan<byte> text)
    {
        int end = text.IndexOf((byte)' ');
        ReadOnlySpan<byte> word = end < 0 ? text : text[..end];
        text = text[word.Length..].TrimStart((byte)' ');
        return word;
    }

    protected static bool StartsWithDigit(ReadOnlySpan<byte> text) => text is [>= (byte)'0' and <= (byte)'9', ..];

    protected LineKind Judge(Entry entry, out TraceRecord record)
    {
        record = default;
        if (!entry.Method.SequenceEqual("GET"u8))
        {
            return LineKind.OtherMethod;
        }

        if (!SizeField.TryParseDigits(entry.Status, out long status) || status is not (200 or 206 or 304))
        {
            return LineKind.OtherStatus;
        }

        ReadOnlySpan<byte> key = entry.Target;
        if (!entry.Host.IsEmpty && key is [(byte)'/', ..])
        {
            if (entry.Host.Length + key.Length > _key.Length)
            {
                return LineKind.LongKey;
            }

            entry.Host.CopyTo(_key);
            key.CopyTo(_key.AsSpan(entry.Host.Length));
            key = _key.AsSpan(0, entry.Host.Length + key.Length);
        }

        bool sized = SizeField.TryParseDigits(entry.Size, out long size);
        record = new TraceRecord(key, sized ? size : 0, isPartial: !sized || status != 200);
        return sized || SizeField.IsAbsent(entry.Size) ? LineKind.Request : LineKind.BadSize;
    }

    /// <summary>The fields of a line. One that is not logged is empty.</summary>
    protected ref struct Entry
    {
        public ReadOnlySpan<byte> Method;
        public ReadOnlySpan<byte> Host;
        public ReadOnlySpan<byte> Target;
        public ReadOnlySpan<byte> Status;
        public ReadOnlySpan<byte> Size;
    }
}
