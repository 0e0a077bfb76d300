using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>
/// The residents of one cache and the room that they take. A resident keeps its slot for as long as it stays.
/// An evicted slot is not reused until <see cref="ReleaseEvicted"/>, so that its key can still be read; one spare slot
/// covers the admission that displaced it.
/// </summary>
internal sealed class SlotTable(Load capacity, int entries)
{
    public const int BytesPerEntry = sizeof(int);
    public const int BytesPerSlot = 20 + sizeof(int);

    private readonly Slot[] _slots = new Slot[capacity.Items + 1];

    // One more than an entry's slot; 0 if it is not resident.
    private readonly int[] _slotOf = new int[entries];
    private readonly int[] _evicted = new int[capacity.Items + 1];
    private int _firstFree = -1;

    /// <summary>The limits. Items can be set no higher than at construction.</summary>
    public Load Capacity { get; set; } = capacity;

    public Load Used { get; private set; }

    public Load Room => Capacity - Used;

    public int Length => _slots.Length;

    /// <summary>No slot at or past this one has been used.</summary>
    public int HighWater { get; private set; }

    public int EvictedCount { get; private set; }

    public ReadOnlySpan<int> Evicted => _evicted.AsSpan(0, EvictedCount);

    public ref Slot this[int slot] => ref _slots[slot];

    /// <summary>The entry's slot, or -1.</summary>
    public int SlotOf(int entry) => _slotOf[entry] - 1;

    /// <summary>All ones for each of four entries that has a slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<int> AreResident(int first) =>
        Vector128.GreaterThan(Vector128.Create(_slotOf, first), Vector128<int>.Zero);

    /// <summary>Makes an entry resident. It must fit.</summary>
    public int Add(int entry, long size, int keyLength)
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

        _slots[slot] = new Slot { Entry = entry, KeyLength = (ushort)keyLength, Place = Place.Main };
        _slotOf[entry] = slot + 1;
        Occupy(slot, size);
        return slot;
    }

    /// <summary>Stops counting a resident's room, until <see cref="Occupy"/> gives it a new size.</summary>
    public void Vacate(int slot) => Used -= _slots[slot].Load;

    public void Occupy(int slot, long size)
    {
        _slots[slot].Size = size;
        Used += _slots[slot].Load;
    }

    public void Evict(int slot)
    {
        Vacate(slot);
        _slotOf[_slots[slot].Entry] = 0;
        _slots[slot].Place = Place.None;
        _evicted[EvictedCount++] = slot;
    }

    public void ReleaseEvicted()
    {
        foreach (int slot in Evicted)
        {
            _slots[slot].Entry = _firstFree;
            _firstFree = slot;
        }

        EvictedCount = 0;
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

        (HighWater, EvictedCount, _firstFree, Used) = (0, 0, -1, default);
    }

    /// <summary>Adds a resident from a saved state, if it can be one.</summary>
    public int AddSaved(int entry, long size, int keyLength)
    {
        StateReader.Require(SlotOf(entry) < 0, "a resident is listed twice");
        StateReader.Require(Load.Of(size, keyLength).FitsIn(Room), "the residents exceed the capacity");
        return Add(entry, size, keyLength);
    }
}
