namespace Nfpl.Device.Nginx;

/// <summary>How many times in a row each key had leave to be stored, and no file came.</summary>
/// <remarks>
/// A fixed table of small sets. A full set forgets the key with the fewest attempts, so one-off keys cannot push out
/// the persistent ones; but each time that those stand in the way they lose one, so they cannot stay for ever.
/// </remarks>
internal sealed class Attempts
{
    private const int Ways = 8;
    private const int Sets = 2048;
    private const uint MaxCount = 15;

    // A tag from the key's hash, with the count in the lowest four bits. 0 is free.
    private readonly uint[] _entries = new uint[Sets * Ways];

    public int Of(UInt128 key) => Find(key) is int index and >= 0 ? (int)(_entries[index] & MaxCount) : 0;

    public void Clear(UInt128 key)
    {
        if (Find(key) is int index and >= 0)
        {
            _entries[index] = 0;
        }
    }

    public void Add(UInt128 key)
    {
        if (Find(key) is int index and >= 0)
        {
            _entries[index] += (_entries[index] & MaxCount) < MaxCount ? 1u : 0;
            return;
        }

        Span<uint> set = _entries.AsSpan(SetOf(key), Ways);
        ref uint weakest = ref set[0];
        foreach (ref uint entry in set)
        {
            weakest = ref (entry & MaxCount) < (weakest & MaxCount) ? ref entry : ref weakest;
        }

        weakest = (weakest & MaxCount) > 1 ? weakest - 1 : TagOf(key) | 1;
    }

    private static int SetOf(UInt128 key) => (int)((uint)key % Sets) * Ways;

    private static uint TagOf(UInt128 key) => (uint)(key >> 96) & ~MaxCount;

    private int Find(UInt128 key)
    {
        for (int index = SetOf(key); index < SetOf(key) + Ways; index++)
        {
            if (_entries[index] != 0 && (_entries[index] & ~MaxCount) == TagOf(key))
            {
                return index;
            }
        }

        return -1;
    }
}
