namespace Nfpl.Native;

/// <summary>A small cache that replays the tuner's sample under one setting. It holds entries, not keys.</summary>
internal sealed class Miniature
{
    public Miniature(int slots, int entries, ControllerOptions options, Setting setting)
    {
        Slots = new SlotTable(new Load(slots, long.MaxValue, 0), entries);
        Cache = new FadingCache(Slots, entries, options, setting);
    }

    public SlotTable Slots { get; }

    public FadingCache Cache { get; }

    public Verdict Access(int entry, long size)
    {
        int slot = Slots.SlotOf(entry);
        Cache.Count(entry, slot);
        if (slot >= 0 && Slots[slot].Size == size)
        {
            return Verdict.Hit;
        }

        if (slot >= 0)
        {
            Remove(entry);
        }

        Load need = new(1, size, 0);
        Place place = need.FitsIn(Slots.Capacity) ? Cache.MakeRoom(entry, need, default) : Place.None;
        if (place != Place.None)
        {
            Slots.ReleaseEvicted();
            Cache.Attach(Slots.Add(entry, size, keyLength: 1), place);
        }

        return slot >= 0 ? Verdict.Hit : place == Place.None ? Verdict.Skip : Verdict.Admit;
    }

    public void Remove(int entry)
    {
        if (Slots.SlotOf(entry) is int slot and >= 0)
        {
            Cache.Detach(slot);
            Slots.Evict(slot);
            Slots.ReleaseEvicted();
        }
    }

    public void SetCapacity(Load capacity)
    {
        Slots.Capacity = capacity;
        Cache.Tune(Cache.Setting);
        Cache.ForceRoom(default);
        Slots.ReleaseEvicted();
    }

    public void Clear()
    {
        Cache.Clear();
        Slots.Clear();
    }

    public void Save(ref StateWriter writer, int entries)
    {
        writer.Write(Slots.Used.Items);
        for (int entry = 0; entry < entries; entry++)
        {
            if (Slots.SlotOf(entry) is int slot and >= 0)
            {
                writer.Write(entry);
                writer.Write(Slots[slot].Size);
            }
        }

        Cache.Save(ref writer, entries);
    }

    /// <summary>Fills an empty miniature, whose capacity is what it was when saved.</summary>
    public void Restore(ref StateReader reader, int entries)
    {
        for (int left = reader.ReadInt(entries); left > 0; left--)
        {
            Slots.AddSaved(reader.ReadInt(entries - 1), reader.ReadLong(), keyLength: 1);
        }

        Cache.Restore(ref reader, entries);
    }
}
