using System.Runtime.CompilerServices;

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

    /// <summary>A seed's secrets, from index 1. The small seeds that people choose give no weak one, like 0.</summary>
    public static ulong Secret(ulong seed, ulong index) => Mix(Mix(seed) + (index * Step));

    /// <summary>Maps a uniform value to [0, <paramref name="range"/>) by its high bits, without division.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Scale(ulong uniform, ulong range) => Math.BigMul(uniform, range, out _);
}
