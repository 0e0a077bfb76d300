using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Numbers the kinds of key whose reuse is learned together. A class is three small numbers: a level of popularity, the
/// gap before the key's latest request, and the gap before that. The first two make a row.
/// </summary>
internal static class KeyClass
{
    /// <summary>Level 0 is for scans. Level 1 is a count of 1, and each further one is √2 times as much.</summary>
    public const int Levels = 15;

    /// <summary>Gap 0 is none, 1 is under C/16, and 2 to 6 go on in steps of 4. Gap 7 is for scans.</summary>
    public const int Gaps = 8;

    /// <summary>Scans are a band of their own, and each further one has three levels.</summary>
    public const int Bands = 1 + ((Levels + 1) / 3);

    public const int Rows = Levels * Gaps;
    public const int Count = Rows * Gaps;

    /// <summary>A key's first request.</summary>
    public const int First = Gaps * Gaps;

    /// <summary>A first request in a long run of them. It shares no row and no gap with the others.</summary>
    public const int Scan = (Gaps - 1) * Gaps;

    private static ReadOnlySpan<byte> GapOfBucket =>
        [1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Of(float count, int gapBucket, int previousClass)
    {
        int level = 1 + Ages.HalfOctaves(Ages.Clamp(count, 1, History.MaxCount));
        int gap = GapOfBucket[gapBucket];
        int previousGap = previousClass == Scan ? 0 : (int)((uint)previousClass / Gaps % Gaps);
        return (((level * Gaps) + gap) * Gaps) + previousGap;
    }

    public static int BandOf(int row) => ((row / Gaps) + 2) / 3;

    /// <summary>Whether a key in this class has been requested only once.</summary>
    public static bool IsNew(int keyClass) => (keyClass == First) | (keyClass == Scan);
}
