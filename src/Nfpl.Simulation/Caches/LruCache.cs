namespace Nfpl.Simulation.Caches;

/// <summary>Admits every miss, and evicts the least recently used.</summary>
internal sealed class LruCache(Capacity capacity) : SimulatedCache
{
    private readonly KeyQueue _queue = new();

    public override bool Contains(in Request request) => _queue.Contains(request.Id);

    public override bool Access(in Request request)
    {
        long? oldSize = null;
        if (_queue.TryFind(request.Id, out int slot))
        {
            if (_queue.SizeAt(slot) == request.Size)
            {
                _queue.MoveToBack(slot);
                return true;
            }

            oldSize = _queue.RemoveAt(slot).Size;
        }

        if (request.Size > capacity.ByteLimit)
        {
            return false;
        }

        while (!capacity.HasRoom(_queue.Count, _queue.Bytes, request.Size))
        {
            _queue.Dequeue();
        }

        _queue.Enqueue(new KeyQueue.Item(request.Id, request.Size));
        CountWrite(request.Size, oldSize);
        return oldSize is not null;
    }
}
