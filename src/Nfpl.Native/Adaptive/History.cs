using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// What is remembered of one key's requests, in 64 bits. From the lowest: the time (32), the class (10), the latest
/// gap's bucket (5), the interest (3) and the count (14). All zeros is a key that has not been requested.
/// </summary>
internal readonly record struct History(ulong Bits)
{
    public const int CountShift = 50;
    public const float MaxCount = ((1 << 14) - 1) / CountUnits;

    private const float CountUnits = 128;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public History(uint time, int keyClass, int gapBucket, int interest, float count)
        : this(time | ((ulong)(uint)(keyClass | (gapBucket << 10) | (interest << 15) | (UnitsOf(count) << 18)) << 32))
    {
    }

    /// <summary>The low bits of the clock at its latest request.</summary>
    public uint Time => (uint)Bits;

    public int Class => (int)(Bits >> 32) & 1023;

    public int GapBucket => (int)(Bits >> 42) & 31;

    /// <summary>Points for the quick requests that it has had in a row.</summary>
    public int Interest => (int)(Bits >> 47) & 7;

    /// <summary>Its fading count as of <see cref="Time"/>, up to 128.</summary>
    public float Count => (int)(Bits >> CountShift) * (1 / CountUnits);

    public bool IsRequested => Bits >> CountShift != 0;

    public History At(uint time) => new((Bits & ~(ulong)uint.MaxValue) | time);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int UnitsOf(float count) =>
        float.ConvertToIntegerNative<int>((Ages.Clamp(count, 1 / CountUnits, MaxCount) * CountUnits) + 0.5f);
}
