using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>Integer mixing. Saved states and seeded runs depend on these exact functions.</summary>
internal static class Hashing
{
    /// <summary>2^64 divided by the golden ratio: the step between the inputs of one random stream.</summary>
    public const ulong Step = 0x9E3779B97F4A7C15;

    /// <summary>A bijection in which every input bit affects every output bit, with SplitMix64's constants.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    /// <summary>The same in 32 bits, which NEON can multiply, with the constants of Wellons's lowbias32.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<uint> Mix(Vector128<uint> values)
    {
        values = (values ^ (values >> 16)) * 0x7FEB352D;
        values = (values ^ (values >> 15)) * 0x846CA68B;
        return values ^ (values >> 16);
    }

    /// <summary>A seed's secrets, from index 1. The small seeds that people choose give no weak one, like 0.</summary>
    public static ulong Secret(ulong seed, ulong index) => Mix(Mix(seed) + (index * Step));

    /// <summary>Maps a uniform value to [0, <paramref name="range"/>), without division or a 128-bit product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Scale(uint uniform, long range) =>
        (uniform * (range >> 32)) + (long)(((ulong)uniform * (uint)range) >> 32);
}
