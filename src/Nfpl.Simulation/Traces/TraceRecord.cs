namespace Nfpl.Simulation.Traces;

/// <summary>One request, as its line gives it.</summary>
internal readonly ref struct TraceRecord(ReadOnlySpan<byte> key, long size, bool isPartial = false)
{
    public ReadOnlySpan<byte> Key { get; } = key;

    public long Size { get; } = size;

    /// <summary>
    /// The object may be larger than <see cref="Size"/>: this is a 206, a 304, or a line with no size.
    /// </summary>
    public bool IsPartial { get; } = isPartial;
}

/// <summary>The requests of a trace in one format.</summary>
internal interface IRecordSource
{
    /// <summary>The format, for the user.</summary>
    string Description { get; }

    bool HasSizes { get; }

    /// <summary>The record is valid until the next call.</summary>
    bool TryRead(out TraceRecord record);
}
