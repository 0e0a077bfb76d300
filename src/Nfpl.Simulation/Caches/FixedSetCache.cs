using Nfpl.Native;
using Nfpl.Simulation.Replay;

namespace Nfpl.Simulation.Caches;

/// <summary>
/// The best fixed set in hindsight, loaded before the first request: what regret is measured against.
/// </summary>
/// <remarks>
/// Exact for a capacity in items. For bytes the problem is a knapsack, which is filled greedily by gain per byte, each
/// object taking the room of its largest size.
/// </remarks>
internal sealed class FixedSetCache : SimulatedCache
{
    private readonly bool[] _held;

    public FixedSetCache(RecordedTrace trace, Capacity capacity, Objective objective)
    {
        double[] gains = new double[trace.Catalog];
        long[] sizes = new long[trace.Catalog];
        for (int t = 0; t < trace.Count; t++)
        {
            (int id, long size) = trace[t];
            gains[id] += objective == Objective.Bytes ? size : 1;
            sizes[id] = Math.Max(sizes[id], size);
        }

        int[] bestFirst = [.. Enumerable.Range(0, trace.Catalog)];
        Array.Sort(Array.ConvertAll(bestFirst, id => sizes[id] == 0 ? 0 : -gains[id] / sizes[id]), bestFirst);
        _held = new bool[trace.Catalog];
        foreach (int id in bestFirst)
        {
            if (capacity.HasRoom((int)Admissions, (long)AdmittedBytes, sizes[id]))
            {
                _held[id] = true;
                CountWrite(sizes[id]);
            }
        }
    }

    public override bool Contains(in Request request) => _held[request.Id];

    public override bool Access(in Request request) => Contains(request);
}
