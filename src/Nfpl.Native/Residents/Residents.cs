using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>
/// What the cache holds: each resident's key, size and pin, and the room that they take. It decides nothing.
///
/// A resident keeps its slot for as long as it stays. An evicted slot is not reused until
/// <see cref="ReleaseEvicted"/>, so that its key can still be read; one spare slot covers the admission that displaced
/// it.
/// </summary>
internal sealed class Residents(Load capacity, int entries)
{
    public const int BytesPerEntry = sizeof(int);
    public const int BytesPerSlot = 16 + sizeof(int) + KeyStore.BytesPerSlot;

    private readonly Slot[] _slots = new Slot[capacity.Items + 1];
    private readonly KeyStore _keys = new(capacity.Items + 1, capacity.Chunks);

    // One more than an entry's slot; 0 if it is not resident.
    private readonly int[] _slotOf = new int[entries];
    private readonly int[] _evicted = new int[capacity.Items + 1];
    private int _firstFree = -1;

    public Load Capacity { get; } = capacity;

    /// <summary>What the residents take, pins included.</summary>
    public Load Used { get; private set; }

    public Load Pinned { get; private set; }

    public Load Room => Capacity - Used;

    public int Slots => _slots.Length;

    /// <summary>No slot at or past this one has been used.</summary>
    public int HighWater { get; private set; }

    /// <summary>Residents evicted in all, for any reason.</summary>
    public long Evictions { get; set; }

    public int EvictedCount { get; private set; }

    public ReadOnlySpan<int> Evicted => _evicted.AsSpan(0, EvictedCount);

    public ref Slot this[int slot] => ref _slots[slot];

    /// <summary>The entry's slot, or -1.</summary>
    public int SlotOf(int entry) => _slotOf[entry] - 1;

    /// <summary>All ones for each of four entries that has a slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<int> AreResident(int first) =>
        Vector128.GreaterThan(Vector128.Create(_slotOf, first), Vector128<int>.Zero);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasKey(int slot, ReadOnlySpan<byte> key) =>
        _slots[slot].KeyLength == key.Length && _keys.Matches(slot, key);

    /// <summary>Copies the key of a resident, or of one that the latest call evicted, and returns its length.</summary>
    public int CopyKey(int slot, Span<byte> destination)
    {
        int length = _slots[slot].KeyLength;
        ArgumentOutOfRangeException.ThrowIfLessThan(destination.Length, length, nameof(destination));
        _keys.CopyTo(slot, destination[..length]);
        return length;
    }

    /// <summary>Reads what a hit on a slot will, for a prefetch. The value means nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Touch(int slot) => _slots[slot].KeyLength + _keys.Touch(slot);

    /// <summary>Makes an entry resident, and returns its slot. It must fit.</summary>
    public int Add(int entry, ReadOnlySpan<byte> key, long size)
    {
        int slot = _firstFree;
        if (slot < 0)
        {
            slot = HighWater++;
        }
        else
        {
            _firstFree = _slots[slot].Entry;
        }

        _slots[slot] = new Slot { Entry = entry, KeyLength = (ushort)key.Length, Place = Place.Held };
        _keys.Store(slot, key);
        _slotOf[entry] = slot + 1;
        Occupy(slot, size);
        return slot;
    }

    public void SetPinned(int slot, bool isPinned)
    {
        Vacate(slot);
        _slots[slot].Place = isPinned ? Place.Pinned : Place.Held;
        Occupy(slot, _slots[slot].Size);
    }

    /// <summary>Stops counting a resident's room, until <see cref="Occupy"/> gives it a new size.</summary>
    public void Vacate(int slot)
    {
        Used -= _slots[slot].Load;
        Pinned -= _slots[slot].Place == Place.Pinned ? _slots[slot].Load : default;
    }

    public void Occupy(int slot, long size)
    {
        _slots[slot].Size = size;
        Used += _slots[slot].Load;
        Pinned += _slots[slot].Place == Place.Pinned ? _slots[slot].Load : default;
    }

    public void Evict(int slot)
    {
        Vacate(slot);
        _slotOf[_slots[slot].Entry] = 0;
        _slots[slot].Place = Place.None;
        _evicted[EvictedCount++] = slot;
        Evictions++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ReleaseEvicted()
    {
        if (EvictedCount > 0)
        {
            FreeEvicted();
        }
    }

    public void Clear()
    {
        foreach (ref Slot slot in _slots.AsSpan(0, HighWater))
        {
            if (slot.Place != Place.None)
            {
                _slotOf[slot.Entry] = 0;
            }
        }

        _keys.Clear();
        Evictions += Used.Items;
        (HighWater, EvictedCount, _firstFree, Used, Pinned) = (0, 0, -1, default, default);
    }

    /// <summary>Writes the order in which the unused slots below <see cref="HighWater"/> will be taken.</summary>
    public void SaveFreeSlots(ref StateWriter writer)
    {
        for (int index = EvictedCount - 1; index >= 0; index--)
        {
            writer.Write(_evicted[index]);
        }

        for (int slot = _firstFree; slot >= 0; slot = _slots[slot].Entry)
        {
            writer.Write(slot);
        }
    }

    /// <summary>Leaves the next slot unused, while a state is being restored.</summary>
    public void SkipSlot() => _slots[HighWater++] = new Slot { Entry = int.MinValue };

    /// <summary>Chains the slots that were skipped.</summary>
    public void RestoreFreeSlots(ref StateReader reader)
    {
        ref int next = ref _firstFree;
        for (int left = HighWater - Used.Items; left > 0; left--)
        {
            next = reader.ReadInt(HighWater - 1);
            next = ref _slots[next].Entry;
            StateReader.Require(next == int.MinValue, "a free slot is in use");
            next = -1;
        }
    }

    private void FreeEvicted()
    {
        foreach (int slot in Evicted)
        {
            _keys.Release(slot, _slots[slot].KeyLength);
            _slots[slot].Entry = _firstFree;
            _firstFree = slot;
        }

        EvictedCount = 0;
    }
}
