namespace Nfpl.Native;

// This part serves a cache that learns an object's size only after storing it, and that may store without asking.
public sealed partial class CacheController
{
    /// <summary>A resident's size, or under a byte capacity the last size of any tracked key.</summary>
    internal bool TryGetSize(ReadOnlySpan<byte> key, out long size)
    {
        int entry = _table.Find(Hash(key));
        int slot = entry < 0 ? -1 : _slots.SlotOf(entry);
        size = slot >= 0 ? _slots[slot].Size : entry >= 0 ? _engine.SizeOf(entry) : 0;
        return slot >= 0 || (entry >= 0 && Options.IsSized);
    }

    /// <summary>
    /// Takes note that the cache already holds an object of this size, and counts no request. It stays if it fits, or
    /// if it wins its room. <see cref="Verdict.Skip"/> means that the cache must delete it, unless it is pinned.
    /// </summary>
    /// <param name="key">The object's key.</param>
    /// <param name="size">Its true size.</param>
    /// <param name="charge">
    /// Whether it was written just now. The difference from the size that it had as a resident then goes to the write
    /// budget, which may fall into debt, and to the admitted bytes.
    /// </param>
    internal Verdict Adopt(ReadOnlySpan<byte> key, long size, bool charge)
    {
        ulong hash = Hash(key);
        Begin(size);
        int entry = Track(hash, size);
        int slot = _slots.SlotOf(entry);
        if (slot >= 0 && !HoldsKey(slot, key))
        {
            return Verdict.Skip;
        }

        long admittedBefore = _totals.AdmittedBytes;
        long unpaid = size - (slot < 0 ? 0 : _slots[slot].Size);
        _engine.SetSize(entry, size);
        Verdict verdict = slot < 0 ? TakeIn(key, entry, size)
            : unpaid == 0 || Resize(slot, size, budget: null) ? Verdict.Hit
            : Verdict.Skip;
        _totals.AdmittedBytes = admittedBefore;
        if (charge)
        {
            Charge(unpaid);
        }

        return verdict;
    }

    /// <summary>Removes a resident that was never written, and gives its bytes back.</summary>
    internal bool Cancel(ReadOnlySpan<byte> key)
    {
        if (!Remove(key))
        {
            return false;
        }

        Charge(-_slots[_slots.Evicted[0]].Size);
        return true;
    }

    private Verdict TakeIn(ReadOnlySpan<byte> key, int entry, long size)
    {
        Load need = Load.Of(size, key.Length);
        Place place = need.FitsIn(_slots.Room) ? Place.Main : MakeRoom(entry, need, Follows(), default);
        if (place == Place.None)
        {
            return Verdict.Skip;
        }

        Hold(Store(key, entry, size), place);
        return Verdict.Admit;
    }

    private void Charge(long bytes)
    {
        _budget?.Spend(bytes);
        _totals.AdmittedBytes = (long)Int128.Clamp((Int128)_totals.AdmittedBytes + bytes, 0, long.MaxValue);
    }
}
