namespace Nfpl.Native;

/// <summary>Where a slot's object stands.</summary>
internal enum Place : byte
{
    /// <summary>Not resident: the slot is free, or was evicted by the latest call.</summary>
    None,

    /// <summary>Resident, and a possible victim.</summary>
    Held,

    /// <summary>Resident, and never a victim.</summary>
    Pinned,
}

/// <summary>One resident, in 16 bytes.</summary>
internal struct Slot
{
    public long Size;

    /// <summary>The key's entry. In a free slot, the next free slot, or -1.</summary>
    public int Entry;

    public ushort KeyLength;
    public Place Place;

    /// <summary>Its place in the adaptive policy's <see cref="VictimQueue"/>. The other policies leave it 0.</summary>
    public byte Grade;

    public readonly Load Load => Load.Of(Size, KeyLength);
}
