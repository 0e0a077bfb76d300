using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>Numbered lists of residents, each oldest first, with O(1) changes. A resident is in at most one.</summary>
internal sealed class SlotLists
{
    public const int BytesPerSlot = 2 * sizeof(int);

    // Each list is a ring through a node of its own. Node 0 is not used, so untouched memory is a slot in no list.
    private readonly Link[] _links;
    private readonly Load[] _loads;
    private readonly Residents _residents;
    private readonly int _firstSlotNode;

    public SlotLists(Residents residents, int lists)
    {
        _residents = residents;
        _firstSlotNode = lists + 1;
        _links = new Link[_firstSlotNode + residents.Slots];
        _loads = new Load[lists];
        for (int node = 1; node <= lists; node++)
        {
            _links[node] = new Link { Older = node, Newer = node };
        }
    }

    /// <summary>What a list's members take up.</summary>
    public Load LoadOf(int list) => _loads[list];

    /// <summary>A list's first slot, or a negative number.</summary>
    public int Oldest(int list) => _links[list + 1].Newer - _firstSlotNode;

    /// <summary>The slot after this one, or a negative number.</summary>
    public int Newer(int slot) => _links[slot + _firstSlotNode].Newer - _firstSlotNode;

    public bool Contains(int slot) => _links[slot + _firstSlotNode].Older != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Append(int list, int slot)
    {
        (Link[] links, int node) = (_links, slot + _firstSlotNode);
        int last = links[list + 1].Older;
        links[node] = new Link { Older = last, Newer = list + 1 };
        links[last].Newer = node;
        links[list + 1].Older = node;
        _loads[list] += _residents[slot].Load;
    }

    /// <summary>Removes a member, whose size must be what it was when appended.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Remove(int list, int slot)
    {
        (Link[] links, int node) = (_links, slot + _firstSlotNode);
        Link link = links[node];
        links[link.Older].Newer = link.Newer;
        links[link.Newer].Older = link.Older;
        links[node] = default;
        _loads[list] -= _residents[slot].Load;
    }

    public void Clear()
    {
        for (int list = 0; list < _loads.Length; list++)
        {
            while (Oldest(list) is int slot and >= 0)
            {
                Remove(list, slot);
            }
        }
    }

    /// <summary>Whether a list's members are as many and as large as it says. O(C), for audits.</summary>
    public bool AddsUp(int list)
    {
        Load load = default;
        for (int slot = Oldest(list); slot >= 0; slot = Newer(slot))
        {
            load += _residents[slot].Load;
        }

        return load == _loads[list];
    }

    public void Save(ref StateWriter writer, int list)
    {
        writer.Write(_loads[list].Items);

        // Slots are gathered before their entries are read, so that those reads wait for memory together.
        Span<int> gathered = stackalloc int[64];
        for (int slot = Oldest(list); slot >= 0;)
        {
            int count = 0;
            for (; slot >= 0 && count < gathered.Length; slot = Newer(slot))
            {
                gathered[count++] = slot;
            }

            foreach (ref int member in gathered[..count])
            {
                member = _residents[member].Entry;
            }

            foreach (int entry in gathered[..count])
            {
                writer.Write(entry);
            }
        }
    }

    /// <summary>Appends a list's saved members, which must be unpinned residents by now.</summary>
    public void Restore(ref StateReader reader, int list, int entries)
    {
        for (int left = reader.ReadInt(_residents.Used.Items); left > 0; left--)
        {
            int slot = _residents.SlotOf(reader.ReadInt(entries - 1));
            bool mayJoin = slot >= 0 && !Contains(slot) && _residents[slot].Place == Place.Held;
            StateReader.Require(mayJoin, "a list has a wrong member");
            Append(list, slot);
        }
    }

    private struct Link
    {
        public int Older;
        public int Newer;
    }
}
