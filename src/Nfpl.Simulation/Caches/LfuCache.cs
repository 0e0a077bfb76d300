using Nfpl.Simulation.Replay;

namespace Nfpl.Simulation.Caches;

/// <summary>
/// The paper's LFU: counts outlive eviction, every miss is admitted, and the victim is the least requested resident,
/// the least recent among equals.
/// </summary>
/// <remarks>
/// A rank only rises, so the queue of victims is left as it is on a hit, and an entry is corrected when it comes up.
/// </remarks>
internal sealed class LfuCache(Capacity capacity) : SimulatedCache
{
    private readonly KeyCounts _counts = new(capacity.Items ?? 0);
    private readonly Dictionary<ulong, (Rank Rank, long Size)> _residents = [];
    private readonly PriorityQueue<ulong, Rank> _victims = new();
    private long _bytes;
    private long _clock;

    public override bool Contains(in Request request) => _residents.ContainsKey(request.Id);

    public override bool Access(in Request request)
    {
        bool resident = _residents.Remove(request.Id, out var old);
        Rank rank = new(Math.Max(_counts.Add(request.Id), old.Rank.Count + 1), _clock++);
        _bytes -= old.Size;
        if (request.Size > capacity.ByteLimit)
        {
            if (resident)
            {
                _victims.Remove(request.Id, out _, out _);
            }

            return false;
        }

        bool queued = resident;
        while (!capacity.HasRoom(_residents.Count, _bytes, request.Size))
        {
            _victims.TryDequeue(out ulong id, out Rank seen);
            if (id == request.Id)
            {
                queued = false;
            }
            else if (_residents[id] is var victim && victim.Rank != seen)
            {
                _victims.Enqueue(id, victim.Rank);
            }
            else
            {
                _residents.Remove(id);
                _bytes -= victim.Size;
            }
        }

        _residents.Add(request.Id, (rank, request.Size));
        _bytes += request.Size;
        if (!queued)
        {
            _victims.Enqueue(request.Id, rank);
        }

        CountWrite(request.Size, resident ? old.Size : null);
        return resident;
    }

    private readonly record struct Rank(long Count, long LastUse) : IComparable<Rank>
    {
        public int CompareTo(Rank other) =>
            Count != other.Count ? Count.CompareTo(other.Count) : LastUse.CompareTo(other.LastUse);
    }
}
