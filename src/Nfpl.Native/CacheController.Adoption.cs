namespace Nfpl.Native;

// This part serves a cache that learns an object's size only by storing it, and that may store without asking. It gets
// leave first, and room is made when the object is adopted, so an object that never comes displaces nothing.
public sealed partial class CacheController
{
    // A budget is asked only once nothing else can stop an admission, and before anything is evicted. So one that
    // refuses everything turns an admission into a trial run, and its refusal means yes.
    private readonly WriteBudget _trial = new(0, 0);

    /// <summary>A resident's size, or under a byte capacity the last size of any tracked key.</summary>
    internal bool TryGetSize(ReadOnlySpan<byte> key, out long size)
    {
        int entry = _table.Find(Hash(key));
        int slot = entry < 0 ? -1 : _slots.SlotOf(entry);
        size = slot >= 0 ? _slots[slot].Size : entry >= 0 ? _engine.SizeOf(entry) : 0;
        return slot >= 0 || (entry >= 0 && Options.IsSized);
    }

    internal bool IsPinned(ReadOnlySpan<byte> key) =>
        SlotOf(key) is int slot and >= 0 && _slots[slot].Place == Place.Pinned;

    /// <summary>Counts a request for a key that is not resident, and changes no resident.</summary>
    /// <returns>Whether <see cref="Access(ReadOnlySpan{byte}, long)"/> would have admitted it.</returns>
    internal bool AskLeave(ReadOnlySpan<byte> key, long size)
    {
        ulong hash = Hash(key);
        bool led = _table.Find(hash) is int known and >= 0 && _engine.IsLeader(known);
        long counted = _engine.Counted;
        Access(key, hash, size, mayAdmit: false);

        bool isWanted = WouldTake(key, size);
        if (isWanted && !WriteOf(_budget, _table.Find(hash), size, size).Allowed())
        {
            return false;
        }

        // The budget is charged for what is really written.
        _budget?.Spend(isWanted ? -size : 0);
        if (_fading is not null && led && _engine.Counted != counted)
        {
            _guard.Charge(size);
        }

        return isWanted;
    }

    /// <summary>Whether a tracked key that is not resident would win room for this size now.</summary>
    internal bool WouldTake(ReadOnlySpan<byte> key, long size)
    {
        Begin(size);
        int entry = _table.Find(Hash(key));
        long refusals = _trial.Refusals;
        if (entry >= 0 && _slots.SlotOf(entry) < 0)
        {
            MakeRoom(entry, Load.Of(size, key.Length), Follows(), new Write(_trial, bytes: 1, worth: 0));
        }

        return _trial.Refusals != refusals;
    }

    /// <summary>
    /// Takes note that the cache holds an object of this size, and counts no request and no write. It stays if it
    /// fits, or wins its room. <see cref="Verdict.Skip"/> means that the cache must delete it. A pin stays.
    /// </summary>
    internal Verdict Adopt(ReadOnlySpan<byte> key, long size)
    {
        if (!TryBegin(key, size, out int entry, out int slot))
        {
            return Verdict.Skip;
        }

        long admittedBefore = _totals.AdmittedBytes;
        _engine.SetSize(entry, size);
        Verdict verdict = slot < 0 ? TakeIn(key, entry, size)
            : _slots[slot].Size == size || Resize(slot, size, budget: null) ? Verdict.Hit
            : Verdict.Skip;
        _totals.AdmittedBytes = admittedBefore;
        return verdict;
    }

    /// <summary>Counts a miss in the totals alone. The policy does not hear of it.</summary>
    internal void CountUnrankedMiss() => _totals.Requests++;

    /// <summary>Charges bytes that the cache has written. The write budget may fall into debt.</summary>
    internal void CountWrite(long bytes)
    {
        _budget?.Spend(bytes);
        _totals.AdmittedBytes = (long)Int128.Clamp((Int128)_totals.AdmittedBytes + bytes, 0, long.MaxValue);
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
}
