using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Spans of time, in capacities: C requests are 1. Bucket 0 ends at 1/32, and each later one ends √2 times as late.
/// Nothing here calls exp or log, whose last bits differ between processors.
/// </summary>
internal static class Ages
{
    public const int Buckets = 28;
    public const float Ln2 = 0.6931472f;

    private const float FirstEdge = 1f / 32;

    /// <summary>Where each bucket starts, and the last one ends.</summary>
    public static readonly float[] Edges = MakeEdges();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int BucketOf(float age) =>
        Math.Clamp(1 + HalfOctaves(age * (1 / FirstEdge)), 0, Buckets - 1);

    /// <summary>2·log2 of a number, rounded down: the exponent of its square.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int HalfOctaves(float value) => (BitConverter.SingleToInt32Bits(value * value) >> 23) - 127;

    public static float WidthOf(int bucket) => Edges[bucket + 1] - Edges[bucket];

    /// <summary>Close to e^-x while that is not small, and falling to 0 after.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Decay(float x) => 1 / (1 + (x * Growth(x)));

    /// <summary>The start of the series for (e^x − 1) / x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Growth(float x) => 1 + (x * (0.5f + (x * (1f / 6))));

    /// <summary>What a count that halves at this pace has come to, at one request a capacity.</summary>
    public static float SpanOf(float halfLife, float elapsed)
    {
        float x = Math.Clamp(elapsed * Ln2 / halfLife, 1e-6f, 100);
        return halfLife / Ln2 * x * Growth(x) * Decay(x);
    }

    private static float[] MakeEdges()
    {
        float[] edges = new float[Buckets + 1];
        for (int bucket = 1; bucket <= Buckets; bucket++)
        {
            edges[bucket] = FirstEdge * MathF.Sqrt(1 << (bucket - 1));
        }

        return edges;
    }
}
