using Nfpl.Native;

namespace Nfpl.Simulation.Workloads;

/// <summary>SplitMix64. Unlike <see cref="Random"/>, it gives the same numbers in every .NET version.</summary>
internal sealed class RandomSource(ulong seed)
{
    private ulong _state = seed;

    public ulong Next() => Hashing.Mix(_state += Hashing.Step);

    /// <summary>Uniform on [0, 1).</summary>
    public double NextDouble() => (Next() >> 11) * (1.0 / (1UL << 53));
}
