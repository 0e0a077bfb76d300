using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>An ordered subset of a <see cref="SlotTable"/>'s residents, oldest first, with O(1) changes.</summary>
internal sealed class SlotList(SlotTable slots)
{
    public const int BytesPerSlot = 2 * sizeof(int);

    // A ring through node 0. Slot s is node s + 1, so untouched memory is an empty list.
    private readonly Link[] _links = new Link[slots.Length + 1];

    /// <summary>What the members take up.</summary>
    public Load Load { get; private set; }

    /// <summary>The first slot, or -1.</summary>
    public int Oldest => _links[0].Newer - 1;

    /// <summary>The slot after this one, or -1.</summary>
    public int Newer(int slot) => _links[slot + 1].Newer - 1;

    public bool Contains(int slot) => _links[slot + 1].Older != 0 || Oldest == slot;

    public void Append(int slot)
    {
        LinkLast(slot + 1);
        Load += slots[slot].Load;
    }

    /// <summary>Removes a member, whose size must be what it was when appended.</summary>
    public void Remove(int slot)
    {
        Unlink(slot + 1);
        _links[slot + 1] = default;
        Load -= slots[slot].Load;
    }

    /// <summary>Makes a member the newest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Renew(int slot)
    {
        Unlink(slot + 1);
        LinkLast(slot + 1);
    }

    public void Clear()
    {
        while (Oldest >= 0)
        {
            Remove(Oldest);
        }
    }

    public void Save(ref StateWriter writer)
    {
        writer.Write(Load.Items);
        for (int slot = Oldest; slot >= 0; slot = Newer(slot))
        {
            writer.Write(slots[slot].Entry);
        }
    }

    /// <summary>Appends the saved members, which must be unpinned residents by now.</summary>
    public void Restore(ref StateReader reader, int entries)
    {
        for (int left = reader.ReadInt(slots.Used.Items); left > 0; left--)
        {
            int slot = slots.SlotOf(reader.ReadInt(entries - 1));
            bool mayJoin = slot >= 0 && !Contains(slot) && slots[slot].Place != Place.Pinned;
            StateReader.Require(mayJoin, "a list has a wrong member");
            Append(slot);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void LinkLast(int node)
    {
        Link[] links = _links;
        int last = links[0].Older;
        links[node] = new Link { Older = last };
        links[last].Newer = node;
        links[0].Older = node;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Unlink(int node)
    {
        Link[] links = _links;
        Link link = links[node];
        links[link.Older].Newer = link.Newer;
        links[link.Newer].Older = link.Older;
    }

    private struct Link
    {
        public int Older;
        public int Newer;
    }
}
