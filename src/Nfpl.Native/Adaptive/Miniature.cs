namespace Nfpl.Native;

/// <summary>A small cache that replays the tuner's sample under one setting. It holds entries, not keys.</summary>
internal sealed class Miniature
{
    private readonly SlotTable _slots;

    public Miniature(int slots, int entries, ControllerOptions options, Setting setting)
    {
        _slots = new SlotTable(new Load(slots, long.MaxValue, 0), entries);
        Cache = new FadingCache(_slots, entries, options, setting);
    }

    public FadingCache Cache { get; }

    public bool Contains(int entry) => _slots.SlotOf(entry) >= 0;

    public Verdict Access(int entry, long size)
    {
        int slot = _slots.SlotOf(entry);
        Cache.Count(entry, slot);
        if (slot >= 0 && _slots[slot].Size == size)
        {
            return Verdict.Hit;
        }

        if (slot >= 0)
        {
            Remove(entry);
        }

        Load need = new(1, size, 0);
        Place place = need.FitsIn(_slots.Capacity) ? Cache.MakeRoom(entry, need, default) : Place.None;
        if (place != Place.None)
        {
            _slots.ReleaseEvicted();
            Cache.Attach(_slots.Add(entry, size, keyLength: 1), place);
        }

        return slot >= 0 ? Verdict.Hit : place == Place.None ? Verdict.Skip : Verdict.Admit;
    }

    public void Remove(int entry)
    {
        if (_slots.SlotOf(entry) is int slot and >= 0)
        {
            Cache.Detach(slot);
            _slots.Evict(slot);
            _slots.ReleaseEvicted();
        }
    }

    public void SetCapacity(Load capacity)
    {
        _slots.Capacity = capacity;
        Cache.ForceRoom(default);
        _slots.ReleaseEvicted();
    }

    public void Clear()
    {
        Cache.Clear();
        _slots.Clear();
    }

    public void Save(ref StateWriter writer, int entries)
    {
        writer.Write(_slots.Used.Items);
        for (int entry = 0; entry < entries; entry++)
        {
            if (Contains(entry))
            {
                writer.Write(entry);
                writer.Write(_slots[_slots.SlotOf(entry)].Size);
            }
        }

        Cache.Save(ref writer, entries);
    }

    /// <summary>Fills an empty miniature, whose capacity is what it was when saved.</summary>
    public void Restore(ref StateReader reader, int entries)
    {
        for (int left = reader.ReadInt(entries); left > 0; left--)
        {
            _slots.AddSaved(reader.ReadInt(entries - 1), reader.ReadLong(), keyLength: 1);
        }

        Cache.Restore(ref reader, entries);
    }
}
