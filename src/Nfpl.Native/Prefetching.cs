using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Hides memory latency from a caller who knows its next keys. A request reads the index, then its entry, then its
/// slot, and in tables larger than the processor's cache it waits for each in turn. Reading one of those steps for many
/// keys in a tight loop lets the waits overlap. Plain loads serve, as .NET has no prefetch instruction on ARM64.
/// </summary>
internal static class Prefetching
{
    /// <returns>A sum that means nothing, but keeps the loads from being optimised away.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static long Touch(ReadOnlySpan<ulong> hashes, NfplPolicy policy, Residents residents)
    {
        Span<int> found = (stackalloc int[KeyBatch.Capacity])[..hashes.Length];
        (long sum, int unknown) = (0, 0);
        foreach (ulong hash in hashes)
        {
            sum += policy.Table.TouchIndex(hash);
        }

        foreach (ulong hash in hashes)
        {
            sum += policy.Table.TouchOverflow(hash);
        }

        for (int i = 0; i < hashes.Length; i++)
        {
            found[i] = policy.Table.Guess(hashes[i]);
            unknown += found[i] == 0 ? 1 : 0;
        }

        sum += policy.Touch(found);
        foreach (ref int entry in found)
        {
            entry = residents.SlotOf(entry);
        }

        foreach (int slot in found)
        {
            // Slot 0 stands in for none, without a branch that would wait for the load.
            sum += residents.Touch(slot & ~(slot >> 31));
        }

        return sum + policy.Table.TouchVictims(unknown, policy.Forgetting);
    }
}
