using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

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
    private const float LastEdge = 256;

    /// <summary>Where each bucket starts, and the last one ends.</summary>
    public static ReadOnlySpan<float> Edges =>
    [
        0, 0.03125f, 0.044194173f, 0.0625f, 0.088388346f, 0.125f, 0.17677669f, 0.25f, 0.35355338f, 0.5f, 0.70710677f,
        1, 1.4142135f, 2, 2.828427f, 4, 5.656854f, 8, 11.313708f, 16, 22.627417f,
        32, 45.254833f, 64, 90.50967f, 128, 181.01933f, 256, 362.03867f,
    ];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int BucketOf(float age) => 1 + HalfOctaves(Clamp(age, 0.8f * FirstEdge, LastEdge) * (1 / FirstEdge));

    /// <summary>Takes no branch, as no processor could predict one. The value must be a number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Clamp(float value, float min, float max) => float.MinNative(float.MaxNative(value, min), max);

    /// <summary>2·log2 of a number, rounded down: the exponent of its square.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int HalfOctaves(float value) => (BitConverter.SingleToInt32Bits(value * value) >> 23) - 127;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float WidthOf(int bucket) => Edges[bucket + 1] - Edges[bucket];

    /// <summary>Close to e^-x while that is not small, and falling to 0 after.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Decay(float x) => 1 / (1 + (x * Growth(x)));

    /// <summary>The start of the series for (e^x − 1) / x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Growth(float x) => 1 + (x * (0.5f + (x * (1f / 6))));

    /// <inheritdoc cref="Growth(float)"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> Growth(Vector128<float> x) =>
        Vector128<float>.One + (x * (Vector128.Create(0.5f) + (x * (1f / 6))));

    /// <summary>What a count that halves at this pace has come to, at one request a capacity.</summary>
    public static float SpanOf(float halfLife, float elapsed)
    {
        float x = Math.Clamp(elapsed * Ln2 / halfLife, 1e-6f, 100);
        return halfLife / Ln2 * x * Growth(x) * Decay(x);
    }
}
