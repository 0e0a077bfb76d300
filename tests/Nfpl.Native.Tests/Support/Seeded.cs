using CsCheck;

namespace Nfpl.Native.Tests;

internal static class Seeded
{
    /// <summary>Checks the same cases on every run. CsCheck's own seed fixes only the first one.</summary>
    public static void Check<T>(this Gen<T> cases, int count, Action<T> property)
    {
        for (uint index = 1; index <= count; index++)
        {
            PCG random = new(1, index * 0x9E3779B97F4A7C15);
            string seed = random.ToString();
            T value = cases.Generate(random, null, out _);
            try
            {
                property(value);
            }
            catch (Exception)
            {
                // Fails again on the same case, then shrinks it and prints its seed.
                cases.Sample(property, seed: seed, iter: 200, threads: 1);
                throw;
            }
        }
    }
}
