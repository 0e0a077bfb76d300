namespace Nfpl.Native;

/// <summary>What to save when objects differ in size. It matters only under a byte capacity.</summary>
public enum Objective
{
    /// <summary>Bytes fetched from the origin: keys rank by count.</summary>
    Bytes,

    /// <summary>Requests sent to the origin: keys rank by count per byte.</summary>
    Requests,
}
