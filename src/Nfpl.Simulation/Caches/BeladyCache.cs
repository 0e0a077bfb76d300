using Nfpl.Simulation.Replay;

namespace Nfpl.Simulation.Caches;

/// <summary>
/// Belady's rule, free to refuse: keeps the objects that are needed soonest. With equal sizes no cache that starts
/// empty and fetches on demand misses less. With unequal sizes it is a strong heuristic, and no bound.
/// </summary>
/// <remarks>
/// A resident is known by the position of its next request, which no two share. Each request uses up its position, so
/// a position in the queue that has passed is stale; those sink to the bottom and are swept out now and then.
/// </remarks>
internal sealed class BeladyCache(RecordedTrace trace, Capacity capacity) : SimulatedCache
{
    private readonly int[] _nextUses = trace.NextUses;
    private readonly Dictionary<int, long> _sizeByNextUse = [];
    private readonly PriorityQueue<int, int> _furthestFirst = new();
    private readonly List<int> _victims = [];
    private long _bytes;
    private int _position;

    public override bool Contains(in Request request) => _sizeByNextUse.ContainsKey(_position);

    public override bool Access(in Request request)
    {
        bool resident = _sizeByNextUse.Remove(_position, out long oldSize);
        _bytes -= oldSize;
        int next = _nextUses[_position++];
        if (next == RecordedTrace.Never || request.Size > capacity.ByteLimit || !TryMakeRoom(next, request.Size))
        {
            bool hit = resident && capacity.HasRoom(_sizeByNextUse.Count, _bytes, request.Size);
            CountGrowth(request.Size, hit ? oldSize : request.Size);
            return hit;
        }

        _sizeByNextUse.Add(next, request.Size);
        _bytes += request.Size;
        Enqueue(next);
        CountWrite(request.Size, resident ? oldSize : null);
        return resident;
    }

    /// <summary>Evicts nothing unless the objects needed later than this one make enough room.</summary>
    private bool TryMakeRoom(int next, long size)
    {
        _victims.Clear();
        long bytes = _bytes;
        while (!capacity.HasRoom(_sizeByNextUse.Count - _victims.Count, bytes, size))
        {
            if (_furthestFirst.Peek() < next)
            {
                _victims.ForEach(Enqueue);
                return false;
            }

            _victims.Add(_furthestFirst.Dequeue());
            bytes -= _sizeByNextUse[_victims[^1]];
        }

        foreach (int victim in _victims)
        {
            _sizeByNextUse.Remove(victim);
        }

        _bytes = bytes;
        SweepIfStale();
        return true;
    }

    private void Enqueue(int next) => _furthestFirst.Enqueue(next, -next);

    private void SweepIfStale()
    {
        if (_furthestFirst.Count > (2 * _sizeByNextUse.Count) + 1024)
        {
            _furthestFirst.Clear();
            foreach (int next in _sizeByNextUse.Keys)
            {
                Enqueue(next);
            }
        }
    }
}
