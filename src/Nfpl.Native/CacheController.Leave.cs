namespace Nfpl.Native;

// This part gives leave to store without making room, for a cache that may find that it cannot store after all.
// Room is made when the object is adopted, so an object that never comes displaces nothing.
public sealed partial class CacheController
{
    // A budget is asked only once nothing else can stop an admission, and before anything is evicted. So one that
    // refuses everything turns an admission into a trial run, and its refusal means yes.
    private readonly WriteBudget _trial = new(0, 0);

    /// <summary>Counts a request for a key that is not resident, and changes no resident.</summary>
    /// <returns>Whether <see cref="Access(ReadOnlySpan{byte}, long)"/> would have admitted it.</returns>
    internal bool AskLeave(ReadOnlySpan<byte> key, long size)
    {
        ulong hash = Hash(key);
        bool led = _table.Find(hash) is int known and >= 0 && _engine.IsLeader(known);
        long counted = _engine.Counted;
        Access(key, hash, size, mayAdmit: false);

        int entry = _table.Find(hash);
        bool isWanted = WouldTake(key, size);
        if (isWanted && !WriteOf(_budget, entry, size, size).Allowed())
        {
            return false;
        }

        // The budget is charged for what is really written.
        _budget?.Spend(isWanted ? -size : 0);
        if (led && _engine.Counted != counted)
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

    /// <summary>Counts a miss in the totals alone. The policy does not hear of it.</summary>
    internal void CountUnrankedMiss() => _totals.Requests++;

    /// <summary>Charges bytes that the cache has written to the write budget and to the admitted bytes.</summary>
    internal void CountWrite(long bytes) => Charge(bytes);

    internal bool IsPinned(ReadOnlySpan<byte> key) =>
        SlotOf(key) is int slot and >= 0 && _slots[slot].Place == Place.Pinned;
}
