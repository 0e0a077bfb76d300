using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Gives objects their room. It asks the policy, then the write budget, and only then evicts, so nothing is ever
/// evicted in vain.
/// </summary>
internal sealed class Placement(Parts parts)
{
    private readonly Residents _residents = parts.Residents;
    private readonly NfplPolicy _policy = parts.Policy;
    private readonly WriteBudget? _budget = parts.Budget;

    /// <summary>Puts a missed key to the policy and the budget, which notes it and spends nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Ruling Propose(int entry, Load need)
    {
        Ruling ruling = _policy.Judge(entry, need, isWritten: false);
        if (_budget is null || ruling == Ruling.Refused)
        {
            return ruling;
        }

        if (ruling == Ruling.PricedOut)
        {
            _budget.CountRefusal();
        }
        else if (_budget.Consider(need.Bytes, WorthOf(entry, need.Bytes)))
        {
            return ruling;
        }

        _policy.ExcuseMiss();
        return Ruling.Refused;
    }

    /// <summary>Stores a missed key, if it wins its room and its write.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Admit(int entry, ReadOnlySpan<byte> key, long size)
    {
        Ruling ruling = Propose(entry, Load.Of(size, key.Length));
        if (ruling.Admits())
        {
            Charge(size);
            Store(entry, key, size, ruling);
        }

        return ruling.Admits();
    }

    /// <summary>Stores a key that the cache has written, if it fits or wins its room.</summary>
    public bool Adopt(int entry, ReadOnlySpan<byte> key, long size)
    {
        Ruling ruling = JudgeUnlessFree(entry, Load.Of(size, key.Length), isWritten: true);
        if (ruling.Admits())
        {
            Store(entry, key, size, ruling);
        }

        return ruling.Admits();
    }

    /// <summary>The largest size that <see cref="Admit"/> would take. All smaller ones would be taken too.</summary>
    public long? LargestAdmissible(int entry, int keyLength)
    {
        bool Takes(long size) => _policy.Judge(entry, Load.Of(size, keyLength), isWritten: false).Admits()
            && (_budget is null || _budget.Allows(size, WorthOf(entry, size)));

        (long taken, long most) = (0, _residents.Capacity.Bytes - _residents.Pinned.Bytes);
        if (!Takes(taken))
        {
            return null;
        }

        while (taken < most)
        {
            long middle = most - ((most - taken) / 2);
            (taken, most) = Takes(middle) ? (middle, most) : (taken, middle - 1);
        }

        return taken;
    }

    /// <summary>Gives a resident a new size. Growth must win its room, and its write unless that is done.</summary>
    /// <returns>False if it could not have that size. Unless it is pinned, it has then been evicted.</returns>
    public bool Resize(int slot, long size, bool isWritten)
    {
        Slot before = _residents[slot];
        long growth = isWritten ? 0 : Math.Max(0, size - before.Size);
        if (before.Place == Place.Pinned)
        {
            return Pin(before.Entry, key: default, size, growth);
        }

        Load need = before.Load with { Bytes = size };
        _policy.Release(slot);
        _residents.Vacate(slot);
        Ruling ruling = JudgeUnlessFree(before.Entry, need, isWritten);
        if (!ruling.Admits() || _budget?.Consider(growth, WorthOf(before.Entry, size)) == false)
        {
            _residents.Occupy(slot, before.Size);
            _residents.Evict(slot);
            return false;
        }

        Charge(growth);
        _policy.MakeRoom(ruling, need);
        _residents.Occupy(slot, size);
        _policy.Hold(slot, ruling);
        return true;
    }

    /// <summary>Pins a key at a size, resident or not. False if nothing changed, for want of room or budget.</summary>
    public bool Pin(int entry, ReadOnlySpan<byte> key, long size)
    {
        int slot = _residents.SlotOf(entry);
        return Pin(entry, key, size, growth: Math.Max(0, size - (slot < 0 ? 0 : _residents[slot].Size)));
    }

    /// <returns>Whether it was pinned.</returns>
    public bool Unpin(int slot)
    {
        bool isPinned = _residents[slot].Place == Place.Pinned;
        if (isPinned)
        {
            _policy.Unpin(slot);
        }

        return isPinned;
    }

    /// <summary>A pinned key leads without election, and its room is taken from the other leaders.</summary>
    private bool Pin(int entry, ReadOnlySpan<byte> key, long size, long growth)
    {
        int slot = _residents.SlotOf(entry);
        bool wasPinned = slot >= 0 && _residents[slot].Place == Place.Pinned;
        Load need = slot < 0 ? Load.Of(size, key.Length) : _residents[slot].Load with { Bytes = size };
        Load others = _residents.Pinned - (wasPinned ? _residents[slot].Load : default);
        if (!need.FitsIn(_residents.Capacity - others) || _budget?.Consider(growth, double.PositiveInfinity) == false)
        {
            return false;
        }

        Charge(growth);
        if (!wasPinned)
        {
            _policy.Engine.Leaders.Pin(entry);
        }

        if (slot >= 0)
        {
            if (!wasPinned)
            {
                _policy.Release(slot);
                _residents.SetPinned(slot, true);
            }

            _residents.Vacate(slot);
        }

        _policy.ReserveForPins(others + need);
        _policy.ForceRoom(need);
        if (slot >= 0)
        {
            _residents.Occupy(slot, size);
        }
        else
        {
            _residents.SetPinned(_residents.Add(entry, key, size), true);
            parts.Totals.Admissions++;
        }

        return true;
    }

    private Ruling JudgeUnlessFree(int entry, Load need, bool isWritten) =>
        need.FitsIn(_residents.Room) ? Ruling.OverLowest : _policy.Judge(entry, need, isWritten);

    private void Store(int entry, ReadOnlySpan<byte> key, long size, Ruling ruling)
    {
        _policy.MakeRoom(ruling, Load.Of(size, key.Length));
        _policy.Hold(_residents.Add(entry, key, size), ruling);
        parts.Totals.Admissions++;
    }

    private void Charge(long bytes)
    {
        _budget?.Spend(bytes);
        parts.Totals.AddWrite(bytes);
    }

    /// <summary>The budget buys bytes, so to save requests it goes to the most requests per byte.</summary>
    private double WorthOf(int entry, long size) =>
        _policy.CountOf(entry) / (parts.Options.Policy.Objective == Objective.Requests ? Math.Max(1, size) : 1);
}
