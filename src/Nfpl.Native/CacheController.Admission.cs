using System.Runtime.CompilerServices;

namespace Nfpl.Native;

// This part changes the residents: a miss, a new size, a removal. Victims come from one of two places. When the cache
// follows the leaders they are the strays; otherwise the fading cache chooses them.
public sealed partial class CacheController
{
    /// <summary>Turned off only to test that the guard is what keeps the bound.</summary>
    internal bool IsGuarded { get; init; } = true;

    /// <summary>The elected leaders that are not resident.</summary>
    private Load Lacking
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _engine.Elected - (_slots.Used - _pinned - _strays.List.Load);
    }

    /// <summary>
    /// Tells the controller that the cache no longer holds a key, pinned or not. Its popularity is kept. If it was
    /// resident, it is the one evicted key.
    /// </summary>
    /// <returns>Whether it was resident.</returns>
    public bool Remove(ReadOnlySpan<byte> key)
    {
        int slot = SlotOf(key);
        Begin();
        if (slot < 0)
        {
            return false;
        }

        if (_slots[slot].Place == Place.Pinned)
        {
            UnpinSlot(slot);
        }

        if (_fading is not null && _engine.IsLeader(_slots[slot].Entry))
        {
            _guard.Credit(_slots[slot].Size);
        }

        Evict(slot);
        _totals.Evictions++;
        return true;
    }

    /// <param name="key">The missed key.</param>
    /// <param name="entry">Its entry.</param>
    /// <param name="size">Its size.</param>
    /// <param name="isOwed">Whether L-NFPL would have hit, so that the miss counts against the guard's budget.</param>
    private Verdict Miss(ReadOnlySpan<byte> key, int entry, long size, bool isOwed)
    {
        bool follows = Follows();
        long refusals = _budget?.Refusals ?? 0;
        Load need = Load.Of(size, key.Length);
        Place place = MakeRoom(entry, need, follows, WriteOf(_budget, entry, size, size));
        if (isOwed && _fading is not null && refusals == (_budget?.Refusals ?? 0))
        {
            _guard.Charge(size);
        }

        if (place == Place.None)
        {
            return Verdict.Skip;
        }

        Hold(Store(key, entry, size), place);
        return Verdict.Admit;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Follows() =>
        _tuner is null || (IsGuarded && _guard.Review(_engine.Elected, Lacking, _engine.Counted)) || _tuner.PrefersNfpl;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Write WriteOf(WriteBudget? budget, int entry, long size, long bytes)
    {
        if (budget is null)
        {
            return default;
        }

        // The budget buys bytes, so to save requests it goes to the most requests per byte.
        double count = CountOf(entry);
        double worth = Options.Policy.Objective == Objective.Requests ? count / Math.Max(1, size) : count;
        return new Write(budget, bytes, worth);
    }

    private double CountOf(int entry) => _fading?.CountOf(entry) ?? _engine.CountOf(entry);

    /// <summary>Evicts enough for an object and says where it goes, or evicts nothing and says nowhere.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Place MakeRoom(int entry, Load need, bool follows, Write write)
    {
        if (follows)
        {
            bool isWanted = _engine.IsLeader(entry) && need.FitsIn(_slots.Room + _strays.List.Load);
            return isWanted && write.Allowed() && EvictStraysFor(need) ? Place.Main : Place.None;
        }

        Place place = need.FitsIn(_slots.Capacity - _pinned) ? _fading!.MakeRoom(entry, need, write) : Place.None;
        NoteEvictions();
        return place;
    }

    /// <summary>Evicts strays, oldest first, until this much fits or none is left.</summary>
    private bool EvictStraysFor(Load need)
    {
        while (!need.FitsIn(_slots.Room) && _strays.List.Oldest is int oldest and >= 0)
        {
            Evict(oldest);
            _totals.Evictions++;
        }

        return need.FitsIn(_slots.Room);
    }

    /// <summary>Catches up with the evictions that the fading cache made.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void NoteEvictions()
    {
        foreach (int slot in _slots.Evicted)
        {
            _strays.Drop(slot);
            _totals.Evictions++;
        }
    }

    private int Store(ReadOnlySpan<byte> key, int entry, long size)
    {
        int slot = _slots.Add(entry, size, key.Length);
        _keys.Store(slot, key);
        _totals.Admissions++;
        Totals.AddBytes(ref _totals.AdmittedBytes, size);
        return slot;
    }

    /// <summary>Makes an unpinned resident a possible victim.</summary>
    private void Hold(int slot, Place place)
    {
        _slots[slot].Place = place;
        _fading?.Attach(slot, place);
        if (!_engine.IsLeader(_slots[slot].Entry))
        {
            _strays.List.Append(slot);
        }
    }

    /// <summary>Undoes <see cref="Hold"/>.</summary>
    private void LetGo(int slot)
    {
        _fading?.Detach(slot);
        _strays.Drop(slot);
    }

    private void Evict(int slot)
    {
        LetGo(slot);
        _slots.Evict(slot);
    }

    /// <summary>Gives a resident a new size. Growth is charged to the budget, and must win its room.</summary>
    /// <returns>False if it could not have that size. Unless it is pinned, it has then been evicted.</returns>
    private bool Resize(int slot, long size, WriteBudget? budget)
    {
        Slot before = _slots[slot];
        long growth = Math.Max(0, size - before.Size);
        if (before.Place == Place.Pinned)
        {
            return ResizePinned(slot, size, new Write(budget, growth, double.PositiveInfinity));
        }

        bool follows = Follows();
        LetGo(slot);
        _slots.Vacate(slot);
        Load need = before.Load with { Bytes = size };
        Write write = WriteOf(budget, before.Entry, size, growth);
        Place place = !need.FitsIn(_slots.Room) ? MakeRoom(before.Entry, need, follows, write)
            : write.Allowed() ? before.Place
            : Place.None;
        if (place == Place.None)
        {
            _slots.Occupy(slot, before.Size);
            _slots.Evict(slot);
            _totals.Evictions++;
            return false;
        }

        _slots.Occupy(slot, size);
        Hold(slot, place);
        Totals.AddBytes(ref _totals.AdmittedBytes, growth);
        return true;
    }
}
