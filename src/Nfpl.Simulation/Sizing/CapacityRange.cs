using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Replay;
using Nfpl.Simulation.Traces;

namespace Nfpl.Simulation.Sizing;

/// <summary>Picks the capacities that are worth replaying: up to the first that holds the whole trace.</summary>
public static class CapacityRange
{
    private const int Steps = 7;

    /// <summary>
    /// Reads the trace to its end. The capacities are in bytes if it has sizes, and otherwise in items.
    /// </summary>
    public static List<Capacity> Of(TraceReader reader, Action<string>? progress = null)
    {
        KeyCounts? keys = reader.HasSizes ? null : new KeyCounts(topKeys: 0);
        for (RequestBlock block = new(); block.TryFill(reader);)
        {
            keys?.AddAll(block.Ids);
            progress?.Invoke($"measuring: {block.End:N0} requests");
        }

        if (keys is not null)
        {
            // Past a tenth of the limit, the controllers would need more memory than most machines have.
            var counts = Doublings(1, ControllerOptions.MaxItems / 10);
            return UpTo(counts, keys.Distinct).ConvertAll(items => new Capacity((int)items));
        }

        var sizes = Doublings(1024, Card.All[0].CapacityBytes - 1).Concat(Card.All.Select(card => card.CapacityBytes));
        return UpTo(sizes, reader.Sizes!.Footprint).ConvertAll(bytes => new Capacity(null, bytes));
    }

    private static IEnumerable<long> Doublings(long first, long most)
    {
        for (long step = first; step <= most; step *= 2)
        {
            yield return step;
        }
    }

    private static List<long> UpTo(IEnumerable<long> steps, double whole)
    {
        List<long> all = [.. steps];
        int count = Math.Min(all.Count, all.Count(step => step < whole) + 1);
        return all[Math.Max(0, count - Steps)..count];
    }
}
