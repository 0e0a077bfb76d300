using System.Numerics;

namespace Nfpl.Simulation.Replay;

/// <summary>
/// The points at which a replay notes its misses. The trace's length is not known in advance, so their spacing doubles
/// whenever the position does. Wherever the trace ends, 64 to 128 evenly spaced points are among them.
/// </summary>
internal static class Checkpoints
{
    private const int PerDoubling = 64;

    public static bool IsAt(long position) => position % Spacing(position) == 0;

    /// <summary>The number of requests from a position to the next point.</summary>
    public static long Distance(long position) => Spacing(position) - (position % Spacing(position));

    /// <summary>The evenly spaced points of a trace, and its end.</summary>
    public static List<long> Of(long requests)
    {
        List<long> positions = [];
        for (long position = Spacing(requests); position < requests; position += Spacing(requests))
        {
            positions.Add(position);
        }

        positions.Add(requests);
        return positions;
    }

    private static long Spacing(long position) => 1L << BitOperations.Log2((ulong)position / PerDoubling);
}
