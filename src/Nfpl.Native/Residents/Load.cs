using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>An amount of each thing that a cache can run out of: items, bytes, and chunks of long keys.</summary>
internal readonly record struct Load(int Items, long Bytes, int Chunks)
{
    /// <summary>Whether any of the three is above zero.</summary>
    public bool Any => Items > 0 || Bytes > 0 || Chunks > 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Load operator +(Load a, Load b) => new(a.Items + b.Items, a.Bytes + b.Bytes, a.Chunks + b.Chunks);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Load operator -(Load a, Load b) => new(a.Items - b.Items, a.Bytes - b.Bytes, a.Chunks - b.Chunks);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Load Of(long size, int keyLength) => new(1, size, KeyStore.ExtraChunks(keyLength));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool FitsIn(Load room) => Items <= room.Items && Bytes <= room.Bytes && Chunks <= room.Chunks;
}
