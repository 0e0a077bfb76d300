namespace Nfpl.Native;

// This part serves a cache that learns an object's size only by storing it, and that may store without asking. It gets
// leave first, and room is made when the object is adopted, so an object that never comes displaces nothing.
public sealed partial class CacheController
{
    // A budget is asked only once nothing else can stop an admission, and before anything is evicted. So one that
    // refuses everything turns an admission into a trial run, and its refusal means yes.
    private readonly WriteBudget _trial = new(0, 0);

    /// <summary>Looks a key up. It counts no request.</summary>
    public KeyStatus Peek(HashedKey key)
    {
        int entry = _table.Find(key.Hash);
        int slot = entry < 0 ? -1 : _slots.SlotOf(entry);
        return slot >= 0 && HoldsKey(slot, key.Bytes)
            ? new() { IsResident = true, IsPinned = _slots[slot].Place == Place.Pinned, Size = _slots[slot].Size }
            : new() { Size = entry >= 0 && Options.IsSized ? _engine.SizeOf(entry) : null };
    }

    /// <summary>Counts a request, and changes no resident. Returns whether it was a hit.</summary>
    /// <param name="key">The requested key.</param>
    /// <param name="size">Its size or a guess. A resident counts at the size that it has.</param>
    public bool Record(HashedKey key, long size)
    {
        if (Peek(key) is { IsResident: true, Size: long own })
        {
            return Access(key, own) == Verdict.Hit;
        }

        bool led = _table.Find(key.Hash) is int known and >= 0 && _engine.IsLeader(known);
        long counted = _engine.Counted;
        Access(key.Bytes, key.Hash, size, mayAdmit: false);
        if (_fading is not null && led && _engine.Counted != counted)
        {
            _guard.Charge(size);
        }

        return false;
    }

    /// <summary>The largest size at which a key would be admitted now, or null if there is none.</summary>
    public long? AdmissionLimit(HashedKey key)
    {
        long mean = _slots.Used.Bytes / Math.Max(1, _slots.Used.Items);
        long largest = (long)Int128.Min(
            _budget?.Available ?? long.MaxValue, _slots.Room.Bytes + ((Int128)mean * 64));
        if (largest < 0 || !WouldTake(key, 0))
        {
            return null;
        }

        long taken = WouldTake(key, largest) ? largest : 0;
        for (long refused = largest; refused - taken > 1;)
        {
            long middle = taken + ((refused - taken) / 2);
            (taken, refused) = WouldTake(key, middle) ? (middle, refused) : (taken, middle);
        }

        return taken;
    }

    /// <summary>Evicts the least valuable resident that is not pinned. False if there is none.</summary>
    public bool Evict()
    {
        Begin();
        if (_slots.Used.Items > _pinned.Items)
        {
            MakeRoomForPin(new Load(_slots.Room.Items + 1, 0, 0));
        }

        return EvictedCount > 0;
    }

    /// <summary>Whether a tracked key that is not resident would win room for this size now.</summary>
    private bool WouldTake(HashedKey key, long size)
    {
        Begin(size);
        int entry = _table.Find(key.Hash);
        long refusals = _trial.Refusals;
        if (entry >= 0 && _slots.SlotOf(entry) < 0)
        {
            MakeRoom(entry, Load.Of(size, key.Bytes.Length), Follows(), new Write(_trial, bytes: 1, worth: 0));
        }

        return _trial.Refusals != refusals;
    }

    /// <summary>
    /// Takes note that the cache holds an object of this size, and counts no request and no write. It stays if it
    /// fits, or wins its room. <see cref="Verdict.Skip"/> means that the cache must delete it. A pin stays.
    /// </summary>
    public Verdict Adopt(HashedKey key, long size)
    {
        if (!TryBegin(key.Bytes, size, out int entry, out int slot))
        {
            return Verdict.Skip;
        }

        long admittedBefore = _totals.AdmittedBytes;
        _engine.SetSize(entry, size);
        Verdict verdict = slot < 0 ? TakeIn(key.Bytes, entry, size)
            : _slots[slot].Size == size || Resize(slot, size, budget: null) ? Verdict.Hit
            : Verdict.Skip;
        _totals.AdmittedBytes = admittedBefore;
        return verdict;
    }

    /// <summary>Counts a miss in the totals alone. The policy does not hear of it.</summary>
    public void RecordUncacheable() => _totals.Requests++;

    /// <summary>Charges bytes that the cache has written. The write budget may fall into debt.</summary>
    public void RecordWrite(long bytes)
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
