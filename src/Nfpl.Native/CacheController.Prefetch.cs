namespace Nfpl.Native;

// This part hides memory latency from a caller who knows its next keys. A request reads the index, then its entry, then
// its slot, and in tables larger than the processor's cache it waits for each in turn. Reading one of those steps for
// many keys in a tight loop lets the waits overlap. Plain loads serve, as .NET has no prefetch instruction on ARM64.
public sealed partial class CacheController
{
    // Keeps the loads from being optimised away.
    private long _prefetched;

    /// <summary>Brings in the memory that requests for these keys will read. It changes no decision.</summary>
    public void Prefetch(KeyBatch keys)
    {
        ReadOnlySpan<ulong> hashes = keys.Hashes;
        Span<int> slots = stackalloc int[KeyBatch.Capacity];
        (long sum, int unknown) = (_prefetched, 0);
        foreach (ulong hash in hashes)
        {
            sum += _table.TouchIndex(hash);
        }

        for (int i = 0; i < hashes.Length; i++)
        {
            int entry = _table.Guess(hashes[i]);
            unknown += entry == 0 ? 1 : 0;
            slots[i] = _slots.SlotOf(entry);
            sum += (long)_table.Hashes[entry] + _engine.CountOf(entry) + _engine.SizeOf(entry)
                + BitConverter.DoubleToInt64Bits(_fading?.CountOf(entry) ?? 0);
        }

        foreach (int found in slots[..hashes.Length])
        {
            // Slot 0 stands in for none, without a branch that would wait for the load.
            int slot = found & ~(found >> 31);
            sum += _slots[slot].KeyLength + _keys.Touch(slot);
        }

        sum += _table.TouchVictims(unknown, new Forgetting(_slots, _engine, _fading));
        _prefetched = sum;
    }
}
