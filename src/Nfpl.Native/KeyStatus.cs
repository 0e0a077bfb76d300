namespace Nfpl.Native;

/// <summary>What a controller knows of one key. The default value is a key that it does not track.</summary>
public readonly struct KeyStatus
{
    /// <summary>Whether the cache holds it.</summary>
    public bool IsResident { get; internal init; }

    /// <summary>Whether it is a resident that is never evicted.</summary>
    public bool IsPinned { get; internal init; }

    /// <summary>A resident's size or, under a byte capacity, the last size given for any tracked key.</summary>
    public long? Size { get; internal init; }
}
