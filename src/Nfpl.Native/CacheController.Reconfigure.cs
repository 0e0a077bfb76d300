using System.Buffers;

namespace Nfpl.Native;

// This part carries what one controller has learned into another, of any capacity and policy.
public sealed partial class CacheController
{
    /// <summary>A count that never faded says little about now, so the adaptive policy caps it at this.</summary>
    private const double MaxInheritedCount = 64;

    /// <summary>
    /// Builds a controller with other options that keeps this one's counts, residents, pins and seed, as far as they
    /// fit. The least worthy go first. This one is not changed, and its scan cursors mean nothing to the new one.
    /// </summary>
    /// <param name="options">The new options. Their seed is ignored, as the counts are filed under the old one.</param>
    /// <param name="evicted">Called with each resident that does not fit, unless an exception is thrown.</param>
    /// <exception cref="OptionException">A setting is out of range, or the pins exceed the new capacity.</exception>
    public CacheController Reconfigure(ControllerOptions options, Action<ReadOnlySpan<byte>>? evicted = null)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        Load capacity = options.Capacity;
        (int items, long bytes, int chunks) = _pinned;
        OptionException.ThrowIf(items > capacity.Items, "capacity.items", $"is below the {items} pinned items");
        OptionException.ThrowIf(bytes > capacity.Bytes, "capacity.bytes", $"is below the {bytes} pinned bytes");
        OptionException.ThrowIf(chunks > capacity.Chunks, "capacity.keyBytes", "is below what the pinned keys take");

        CacheController next = new(options with { Policy = options.Policy with { Seed = Options.Policy.Seed } });
        next.Inherit(this, evicted);
        return next;
    }

    /// <summary>All entries: pins, then the other residents, then the rest, each best first.</summary>
    private int[] EntriesByWorth(bool perByte)
    {
        int[] entries = new int[_table.Count];
        long[] order = new long[entries.Length];
        for (int entry = 0; entry < entries.Length; entry++)
        {
            int slot = _slots.SlotOf(entry);
            long tier = slot < 0 ? 0 : _slots[slot].Place == Place.Pinned ? 2 : 1;
            float worth = (float)(CountOf(entry) / (perByte && slot >= 0 ? Math.Max(1, _slots[slot].Size) : 1));

            // 2 bits of tier, 31 of worth and 29 of entry.
            order[entry] = -((tier << 60) | ((long)BitConverter.SingleToInt32Bits(worth) << 29) | (uint)entry);
            entries[entry] = entry;
        }

        Array.Sort(order, entries);
        return entries;
    }

    private void Inherit(CacheController old, Action<ReadOnlySpan<byte>>? evicted)
    {
        _totals = old._totals;
        _engine.ScoreUpdates = old._engine.ScoreUpdates;
        _engine.ResumeAt(old._engine.Counted);
        if (old._budget is not null)
        {
            _budget?.Inherit(old._budget);
        }

        int[] entryHere = new int[old._table.Count];
        Span<byte> buffer = stackalloc byte[MaxKeyLength];
        foreach (int oldEntry in old.EntriesByWorth(Options.RanksPerByte))
        {
            int oldSlot = old._slots.SlotOf(oldEntry);
            bool stays = oldSlot >= 0 && old._slots[oldSlot].Load.FitsIn(_slots.Room);

            // Residents that are yet to be placed must not find the table full.
            bool hasEntry = stays || _table.Count + (oldSlot < 0 ? 0 : _slots.Room.Items) < _table.Hashes.Length;
            entryHere[oldEntry] = hasEntry ? InheritCount(old, oldEntry) : -1;
            _totals.ForgottenKeys += hasEntry ? 0 : 1;
            if (stays)
            {
                InheritResident(buffer[..old.CopyKey(oldSlot, buffer)], entryHere[oldEntry], old._slots[oldSlot]);
            }
            else if (oldSlot >= 0)
            {
                _totals.Evictions++;
                evicted?.Invoke(buffer[..old.CopyKey(oldSlot, buffer)]);
            }
        }

        FitLeadersAroundPins();
        _engine.ElectAll();
        _guard.Inherit(old._guard, old._fading is null ? default : old.Lacking, Lacking);
        if (_fading is not null && old._fading is not null)
        {
            _fading.CopyWindow(old._fading, entryHere);
            InheritTuner(old);
        }
    }

    private int InheritCount(CacheController old, int oldEntry)
    {
        int oldSlot = old._slots.SlotOf(oldEntry);
        Load used = old._slots.Used;

        // Without a byte capacity only the residents' sizes were kept. The mean stands in until a key's next request.
        long size = oldSlot >= 0 ? old._slots[oldSlot].Size
            : old.Options.IsSized ? old._engine.SizeOf(oldEntry)
            : used.Bytes / Math.Max(1, used.Items);
        int entry = _table.Append(old._table.Hashes[oldEntry]);
        _engine.Start(entry, old._engine.CountOf(oldEntry), size);
        _fading?.SetCount(entry, old._fading?.CountOf(oldEntry) ?? Math.Min(old.CountOf(oldEntry), MaxInheritedCount));
        return entry;
    }

    private void InheritResident(ReadOnlySpan<byte> key, int entry, Slot old)
    {
        int slot = _slots.Add(entry, old.Size, key.Length);
        _keys.Store(slot, key);
        if (old.Place == Place.Pinned)
        {
            MarkPinned(slot);
        }
        else
        {
            Hold(slot, Place.Main);
        }
    }

    private void InheritTuner(CacheController old)
    {
        if (Options.IsSized != old.Options.IsSized || Options.RanksPerByte != old.Options.RanksPerByte)
        {
            return;
        }

        ArrayBufferWriter<byte> copy = new();
        StateWriter writer = new(copy);
        old._tuner!.Save(ref writer);
        writer.Flush();
        StateReader reader = new(copy.WrittenSpan);
        _tuner!.Restore(ref reader, old.Options);
    }
}
