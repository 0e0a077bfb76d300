using System.Runtime.InteropServices;

namespace Nfpl.Native;

/// <summary>Where a slot's object stands.</summary>
internal enum Place : byte
{
    /// <summary>Not resident: the slot is free, or was evicted by the latest call.</summary>
    None,

    /// <summary>Resident, and held by its rank.</summary>
    Main,

    /// <summary>Resident, and held by its recency.</summary>
    Window,

    /// <summary>Resident, and never a victim.</summary>
    Pinned,
}

/// <summary>One resident.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal struct Slot
{
    public long Size;

    /// <summary>The key's entry. In a slot that is not resident, the next slot of its chain, or -1.</summary>
    public int Entry;

    /// <summary>In the window, the clock when the key was last counted.</summary>
    public uint CountedAt;

    public ushort KeyLength;
    public Place Place;

    public readonly Load Load => Load.Of(Size, KeyLength);
}
