using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Traces;

namespace Nfpl.Simulation.Replay;

/// <summary>What a trace is like whatever the cache: its totals, and the misses of its best fixed sets.</summary>
internal sealed class TraceSummary
{
    private readonly List<int> _capacities;
    private readonly KeyCounts _counts;
    private readonly bool _keepHistory;
    private readonly Dictionary<long, long[]> _bestHitsAt = [];

    /// <param name="capacities">Those in items alone get a best fixed set.</param>
    /// <param name="keepHistory">Whether to find the best sets at every checkpoint, or only at the end.</param>
    /// <param name="exact">Whether to keep every count, however many keys there are.</param>
    public TraceSummary(IEnumerable<Capacity> capacities, bool keepHistory, bool exact)
    {
        _capacities = [.. capacities.Where(capacity => capacity.Bytes is null).Select(capacity => capacity.ItemLimit)];
        _counts = new KeyCounts(exact ? int.MaxValue : _capacities.Append(0).Max());
        _keepHistory = keepHistory && _capacities.Count > 0;
    }

    public long Requests { get; private set; }

    /// <summary>The bytes sent, and the known size of each object that was asked for and not sent.</summary>
    public Int128 RequestedBytes { get; private set; }

    /// <summary>What would cross the uplink without a cache.</summary>
    public Int128 SentBytes { get; private set; }

    public long DistinctKeys => _counts.Distinct;

    /// <summary>
    /// False once there were too many keys to count each. The distinct keys and regret are then estimates.
    /// </summary>
    public bool IsExact => _counts.IsExact;

    public void Add(RequestBlock block)
    {
        _counts.AddAll(block.Ids);
        (Int128 sent, Int128 unsent) = (0, 0);
        foreach (ref readonly Transfer transfer in block.Transfers)
        {
            sent += transfer.Sent;
            if (transfer.IsBodiless)
            {
                unsent += transfer.Size;
            }
        }

        SentBytes += sent;
        RequestedBytes += sent + unsent;
        Requests = block.End;
        if (_keepHistory && Checkpoints.IsAt(Requests))
        {
            _bestHitsAt[Requests] = _counts.TopRequests(_capacities);
        }
    }

    /// <summary>The misses of the best fixed set for the requests up to a checkpoint, or to the end.</summary>
    public long BestMissesAt(long position, int capacity)
    {
        if (position == Requests && !_bestHitsAt.ContainsKey(position))
        {
            _bestHitsAt[position] = _counts.TopRequests(_capacities);
        }

        return position - _bestHitsAt[position][_capacities.IndexOf(capacity)];
    }
}
