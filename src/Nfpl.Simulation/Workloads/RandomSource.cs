namespace Nfpl.Simulation.Workloads;

/// <summary>SplitMix64. Unlike <see cref="Random"/>, it gives the same numbers in every .NET version.</summary>
internal sealed class RandomSource(ulong seed)
{
    /// <summary>2^64 divided by the golden ratio.</summary>
    public const ulong Step = 0x9E3779B97F4A7C15;

    private ulong _state = seed;

    /// <summary>The generator's output function: a bijection in which every bit affects every other.</summary>
    public static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    public ulong Next() => Mix(_state += Step);

    /// <summary>Uniform on [0, 1).</summary>
    public double NextDouble() => (Next() >> 11) * (1.0 / (1UL << 53));
}
