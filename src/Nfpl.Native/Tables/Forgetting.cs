using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>Chooses what a full <see cref="KeyTable"/> forgets: a low count, never a resident or a leader.</summary>
internal readonly struct Forgetting(Residents residents, Scores scores, Histories? histories)
{
    /// <summary>The largest <see cref="Block"/>, and so a table's least capacity. A power of two.</summary>
    public const int MaxBlock = 16;

    /// <summary>How many entries compete to be forgotten. Fewer give a new key longer to be seen again.</summary>
    public int Block => histories is null ? MaxBlock : MaxBlock / 2;

    /// <summary>The entry of a block to forget, or -1. No branch depends on the entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int LeastWorthy(int first)
    {
        // A count's bits order as it does. The lowest of them give way to its place in the block.
        Vector128<uint> least = Vector128<uint>.AllBitsSet;
        Vector128<int> places = Vector128<int>.Indices;
        for (int entry = first; entry < first + Block; entry += Vector128<int>.Count)
        {
            Vector128<float> counts = histories is null ? scores.CountsOf(entry) : histories.WorthOf(entry);
            Vector128<int> kept = residents.AreResident(entry) | scores.AreLeaders(entry);
            least = Vector128.Min(least, ((counts.AsInt32() & Vector128.Create(-MaxBlock)) | places | kept).AsUInt32());
            places += Vector128.Create(Vector128<int>.Count);
        }

        least = Vector128.Min(least, Vector128.Shuffle(least, Vector128.Create(2u, 3, 0, 1)));
        least = Vector128.Min(least, Vector128.Shuffle(least, Vector128.Create(1u, 0, 3, 2)));
        return least[0] == uint.MaxValue ? -1 : first + (int)(least[0] % MaxBlock);
    }
}
