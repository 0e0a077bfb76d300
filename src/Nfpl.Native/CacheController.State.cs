using System.Buffers;

namespace Nfpl.Native;

// This part saves and restores. The state is logical, not a memory image: entries in order, residents by entry, and
// lists by entry. Heaps, the index and slot numbers are rebuilt, and no decision depends on them.
public sealed partial class CacheController
{
    /// <summary>Opens a saved state, under its own options. It goes on exactly as the saved controller would.</summary>
    /// <exception cref="InvalidDataException">The state cannot be one that <see cref="Save"/> wrote.</exception>
    /// <exception cref="NotSupportedException">The state is from a later release.</exception>
    public static CacheController Restore(ReadOnlySpan<byte> state)
    {
        StateReader reader = new(state);
        CacheController controller = new(SavedOptions.Read(ref reader));
        controller.Restore(ref reader);
        StateReader.Require(reader.IsAtEnd, "it goes on past its end");
        return controller;
    }

    /// <summary>
    /// Writes all that decisions depend on, in a form that is the same on every processor and that later releases
    /// read. It has no checksum, so add one before trusting a disk with it.
    /// </summary>
    public void Save(IBufferWriter<byte> output)
    {
        ArgumentNullException.ThrowIfNull(output);
        StateWriter writer = new(output);
        SavedOptions.Write(ref writer, Options);
        _totals.Save(ref writer);
        _table.Save(ref writer);
        _engine.Save(ref writer);
        SaveResidents(ref writer);
        _strays.List.Save(ref writer);
        _budget?.Save(ref writer);
        if (_fading is not null)
        {
            _fading.Save(ref writer, _table.Count);
            _tuner!.Save(ref writer);
            _guard.Save(ref writer);
        }

        writer.Flush();
    }

    /// <summary>The options that restoring a state would allocate for. It throws as restoring does.</summary>
    public static ControllerOptions ReadOptions(ReadOnlySpan<byte> state)
    {
        StateReader reader = new(state);
        return SavedOptions.Read(ref reader);
    }

    /// <summary>Checks the whole structure, in O(N). Returns the first invariant that is broken, or null.</summary>
    internal string? FindFault()
    {
        Span<byte> key = stackalloc byte[MaxKeyLength];
        (Load used, Load pinned, Load strays) = (default, default, default);
        for (int slot = 0; slot < _slots.HighWater; slot++)
        {
            Slot resident = _slots[slot];
            if (resident.Place == Place.None)
            {
                continue;
            }

            bool leads = _engine.IsLeader(resident.Entry);
            bool isPinned = resident.Place == Place.Pinned;
            if (SlotOf(key[..CopyKey(slot, key)]) != slot)
            {
                return "a resident is not found by its key";
            }

            if (leads == _strays.List.Contains(slot) || (isPinned && !leads))
            {
                return "a resident is not either a leader or a stray";
            }

            used += resident.Load;
            pinned += isPinned ? resident.Load : default;
            strays += leads ? default : resident.Load;
        }

        return used != _slots.Used || !used.FitsIn(_slots.Capacity) ? "the residents do not add up"
            : pinned != _pinned || strays != _strays.List.Load ? "the pins or the strays do not add up"
            : _engine.Ids != _table.Count || !_engine.IsSound() ? "the leaders do not add up"
            : _fading?.IsSound() == false ? "a resident is held in the wrong place"
            : null;
    }

    private void SaveResidents(ref StateWriter writer)
    {
        writer.Write(_slots.Used.Items);
        for (int entry = 0; entry < _table.Count; entry++)
        {
            if (_slots.SlotOf(entry) is int slot and >= 0)
            {
                Slot resident = _slots[slot];
                writer.Write(resident.Size);
                writer.Write(resident.Place == Place.Pinned);
                writer.Write(resident.KeyLength);
                _keys.CopyTo(slot, writer.Take(resident.KeyLength));
            }
        }
    }

    private void Restore(ref StateReader reader)
    {
        _totals = Totals.Restore(ref reader);
        _table.Restore(ref reader);
        _engine.Restore(ref reader, _table.Count);
        for (int left = reader.ReadInt(_table.Count); left > 0; left--)
        {
            RestoreResident(ref reader);
        }

        _strays.List.Restore(ref reader, _table.Count);
        _budget?.Restore(ref reader);
        if (_fading is not null)
        {
            _fading.Restore(ref reader, _table.Count);
            _tuner!.Restore(ref reader, Options);
            _guard.Restore(ref reader);
        }

        if (FindFault() is string fault)
        {
            throw StateReader.Damaged(fault);
        }

        FitLeadersAroundPins();
    }

    private void RestoreResident(ref StateReader reader)
    {
        long size = reader.ReadLong();
        bool isPinned = reader.ReadBool();
        ReadOnlySpan<byte> key = reader.Take(reader.ReadInt(MaxKeyLength));
        int entry = key.IsEmpty ? -1 : _table.Find(HashOf(key));
        StateReader.Require(entry >= 0, "a resident has no count");
        int slot = _slots.AddSaved(entry, size, key.Length);
        _keys.Store(slot, key);
        if (isPinned)
        {
            MarkPinned(slot);
        }
    }

    /// <summary>Pins a resident that is not held yet, while a controller is being filled.</summary>
    private void MarkPinned(int slot)
    {
        _slots[slot].Place = Place.Pinned;
        _pinned += _slots[slot].Load;
        _engine.Pin(_slots[slot].Entry);
    }
}
