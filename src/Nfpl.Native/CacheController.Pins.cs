namespace Nfpl.Native;

// This part pins. A pinned key leads without election, and its room is taken from the other leaders.
public sealed partial class CacheController
{
    /// <summary>Makes a key resident until it is unpinned or removed. It may evict, and counts no request.</summary>
    /// <returns>
    /// As <see cref="Access(ReadOnlySpan{byte}, long)"/>. <see cref="Verdict.Skip"/> means that nothing changed,
    /// because the pins would exceed the capacity or the write budget lacks the bytes.
    /// </returns>
    public Verdict Pin(ReadOnlySpan<byte> key, long size = 1)
    {
        if (!TryBegin(key, size, out int entry, out int slot))
        {
            return Verdict.Skip;
        }

        Write write = new(_budget, Math.Max(0, size - (slot < 0 ? 0 : _slots[slot].Size)), double.PositiveInfinity);
        if (slot >= 0 && _slots[slot].Place == Place.Pinned)
        {
            return ResizePinned(slot, size, write) ? Verdict.Hit : Verdict.Skip;
        }

        Load need = Load.Of(size, key.Length);
        if (!need.FitsIn(_slots.Capacity - _pinned) || !write.Allowed())
        {
            return Verdict.Skip;
        }

        _engine.Pin(entry);
        _pinned += need;
        if (slot < 0)
        {
            MakeRoomForPin(need);
            _slots[Store(key, entry, size)].Place = Place.Pinned;
            return Verdict.Admit;
        }

        LetGo(slot);
        _slots[slot].Place = Place.Pinned;
        Reseat(slot, need);
        return Verdict.Hit;
    }

    /// <summary>Makes a pinned key an ordinary resident.</summary>
    /// <returns>Whether it was pinned.</returns>
    public bool Unpin(ReadOnlySpan<byte> key)
    {
        int slot = SlotOf(key);
        Begin();
        if (slot < 0 || _slots[slot].Place != Place.Pinned)
        {
            return false;
        }

        UnpinSlot(slot);
        return true;
    }

    private void UnpinSlot(int slot)
    {
        int entry = _slots[slot].Entry;
        _pinned -= _slots[slot].Load;
        FitLeadersAroundPins();
        Hold(slot, Place.Main);
        _engine.Depose(entry);
        _engine.SetSize(entry, _slots[slot].Size);
        _engine.Offer(entry);
    }

    private bool ResizePinned(int slot, long size, Write write)
    {
        Load others = _pinned - _slots[slot].Load;
        Load need = _slots[slot].Load with { Bytes = size };
        if (!need.FitsIn(_slots.Capacity - others) || !write.Allowed())
        {
            return false;
        }

        _pinned = others + need;
        Reseat(slot, need);
        return true;
    }

    /// <summary>Gives a pinned resident the room that <see cref="_pinned"/> already counts.</summary>
    private void Reseat(int slot, Load need)
    {
        Totals.AddBytes(ref _totals.AdmittedBytes, Math.Max(0, need.Bytes - _slots[slot].Size));
        _slots.Vacate(slot);
        MakeRoomForPin(need);
        _slots.Occupy(slot, need.Bytes);
    }

    private void MakeRoomForPin(Load need)
    {
        FitLeadersAroundPins();
        if (!Follows())
        {
            _fading!.ForceRoom(need);
            NoteEvictions();
        }

        // Leaders must go too if it is the room for keys that is short, as they are elected without regard to it.
        for (int entry = 0; !EvictStraysFor(need); entry++)
        {
            if (_slots.SlotOf(entry) is int slot and >= 0 && _slots[slot].Place != Place.Pinned)
            {
                _engine.Depose(entry);
            }
        }
    }

    private void FitLeadersAroundPins() =>
        _engine.SetCapacity(_slots.Capacity.Items - _pinned.Items, _slots.Capacity.Bytes - _pinned.Bytes);
}
