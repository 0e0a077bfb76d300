using System.Buffers;
using System.Runtime.InteropServices;

namespace Nfpl.Native.Tests;

/// <summary>Short ways to drive a controller with numbered keys.</summary>
internal static class Traffic
{
    public static byte[] Key(int id) => BitConverter.GetBytes(id);

    public static CacheController Controller(int items, long? bytes = null, Policy policy = Policy.Adaptive) =>
        new(new ControllerOptions { CapacityItems = items, CapacityBytes = bytes, Policy = Seeded(policy) });

    public static PolicyOptions Seeded(Policy policy = Policy.Adaptive) => new() { Name = policy, Seed = 1 };

    public static Verdict Access(this CacheController cache, int id, long size = 1) =>
        cache.Access(MemoryMarshal.AsBytes(new ReadOnlySpan<int>(in id)), size);

    /// <summary>Sends the requests, and returns their hit ratio.</summary>
    public static double Replay(this CacheController cache, IEnumerable<int> ids, long size = 1) =>
        ids.Average(id => cache.Access(id, size) == Verdict.Hit ? 1.0 : 0.0);

    /// <summary>Requests drawn evenly from a range of ids.</summary>
    public static IEnumerable<int> Uniform(int requests, int first, int count)
    {
        Random random = new(first);
        return Enumerable.Range(0, requests).Select(_ => first + random.Next(count));
    }

    public static int CountResident(this CacheController cache, int first, int count) =>
        Enumerable.Range(first, count).Count(id => cache.Contains(Key(id)));

    public static byte[] Saved(this CacheController cache)
    {
        ArrayBufferWriter<byte> state = new();
        cache.Save(state);
        return state.WrittenSpan.ToArray();
    }
}
