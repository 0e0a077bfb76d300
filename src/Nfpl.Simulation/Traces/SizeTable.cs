using System.Numerics;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Simulation.Traces;

/// <summary>A size for each key's hash. Unlike a dictionary's, its slots can be fetched ahead of their use.</summary>
/// <remarks>Open addressing, at most three quarters full. A slot has its size's complement, so 0 is free.</remarks>
internal sealed class SizeTable
{
    private Slot[] _slots = new Slot[1 << 12];

    public int Count { get; private set; }

    /// <summary>Returns a value that must be used, or the read would be compiled away. It is never positive.</summary>
    public long Touch(ulong id) => _slots[Home(id)].NotSize;

    /// <summary>-1 for a key that is not there.</summary>
    public long SizeOf(ulong id) => ~Find(id).NotSize;

    public void Set(ulong id, long size)
    {
        ref Slot slot = ref Find(id);
        Count += slot.NotSize == 0 ? 1 : 0;
        slot = new Slot(id, ~size);
        if (Count > _slots.Length / 4 * 3)
        {
            Slot[] old = _slots;
            _slots = new Slot[old.Length * (old.Length < 1 << 18 ? 8 : 2)];
            foreach (Slot moved in old)
            {
                if (moved.NotSize != 0)
                {
                    Find(moved.Id) = moved;
                }
            }
        }
    }

    public void Clear()
    {
        Array.Clear(_slots);
        Count = 0;
    }

    private int Home(ulong id) => (int)((id * RandomSource.Step) >> (64 - BitOperations.Log2((uint)_slots.Length)));

    private ref Slot Find(ulong id)
    {
        int index = Home(id);
        while (_slots[index].NotSize != 0 && _slots[index].Id != id)
        {
            index = (index + 1) & (_slots.Length - 1);
        }

        return ref _slots[index];
    }

    private readonly record struct Slot(ulong Id, long NotSize);
}
