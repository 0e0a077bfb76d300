namespace Nfpl.Simulation.Caches;

/// <summary>Objects in the order of their arrival, from which any one can be taken out.</summary>
/// <remarks>A ring of slots in one array. Slot 0 joins its ends, and free slots are chained through Next.</remarks>
internal sealed class KeyQueue
{
    private readonly Dictionary<ulong, int> _slots = [];
    private Node[] _nodes = new Node[16];
    private int _free;

    public int Count => _slots.Count;

    public long Bytes { get; private set; }

    public bool Contains(ulong id) => _slots.ContainsKey(id);

    public bool TryFind(ulong id, out int slot) => _slots.TryGetValue(id, out slot);

    public long SizeAt(int slot) => _nodes[slot].Item.Size;

    public void CountHit(int slot, int most) => _nodes[slot].Item.Hits = Math.Min(most, _nodes[slot].Item.Hits + 1);

    public void Enqueue(Item item)
    {
        int slot = _free != 0 ? _free : Count + 1;
        if (slot == _nodes.Length)
        {
            Array.Resize(ref _nodes, 2 * slot);
        }

        _free = _nodes[slot].Next;
        _nodes[slot].Item = item;
        _slots.Add(item.Id, slot);
        Bytes += item.Size;
        LinkLast(slot);
    }

    public Item Dequeue() => RemoveAt(_nodes[0].Next);

    public Item RemoveAt(int slot)
    {
        Item item = _nodes[slot].Item;
        Unlink(slot);
        _nodes[slot].Next = _free;
        _free = slot;
        _slots.Remove(item.Id);
        Bytes -= item.Size;
        return item;
    }

    public void MoveToBack(int slot)
    {
        Unlink(slot);
        LinkLast(slot);
    }

    private void LinkLast(int slot)
    {
        int last = _nodes[0].Previous;
        _nodes[slot].Previous = last;
        _nodes[slot].Next = 0;
        _nodes[last].Next = _nodes[0].Previous = slot;
    }

    private void Unlink(int slot)
    {
        ref Node node = ref _nodes[slot];
        _nodes[node.Previous].Next = node.Next;
        _nodes[node.Next].Previous = node.Previous;
    }

    internal record struct Item(ulong Id, long Size, int Hits = 0);

    private struct Node
    {
        public Item Item;
        public int Previous;
        public int Next;
    }
}
