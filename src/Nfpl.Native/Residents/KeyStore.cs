using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>
/// The bytes of the residents' keys. Chunk s holds the start of slot s's key, and a longer key goes on in a chain of
/// chunks from a shared pool. Chunks are all one size, so the pool never fragments and never needs compacting.
/// </summary>
internal sealed class KeyStore
{
    public const int ChunkBytes = 32;
    public const int BytesPerSlot = ChunkBytes + sizeof(int);

    private readonly Chunk[] _chunks;

    // The chunk that follows, in a key or in the free chain. Meaningless after a key's last chunk.
    private readonly int[] _next;
    private readonly int _slots;
    private int _highWater;
    private int _firstFree = -1;

    public KeyStore(int slots, int poolChunks)
    {
        // A new key is stored while its victims' keys are still readable, so the pool has one long key to spare.
        int length = slots + poolChunks + ExtraChunks(CacheController.MaxKeyLength);

        // Pinned, because a collector that moved the pool would touch all of it, used or not.
        _chunks = GC.AllocateUninitializedArray<Chunk>(length, pinned: true);
        _next = GC.AllocateUninitializedArray<int>(length, pinned: true);
        _slots = _highWater = slots;
    }

    /// <summary>How many chunks of the pool a key takes.</summary>
    public static int ExtraChunks(int keyLength) => (int)((uint)(keyLength - 1) / ChunkBytes);

    public void Store(int slot, ReadOnlySpan<byte> key)
    {
        int chunk = slot;
        for (; key.Length > ChunkBytes; key = key[ChunkBytes..])
        {
            key[..ChunkBytes].CopyTo(_chunks[chunk]);
            chunk = _next[chunk] = Take();
        }

        key.CopyTo(_chunks[chunk]);
    }

    /// <summary>Compares a slot's key with one of the same length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(int slot, ReadOnlySpan<byte> key)
    {
        int chunk = slot;
        for (; key.Length > ChunkBytes; key = key[ChunkBytes..], chunk = _next[chunk])
        {
            if (!key[..ChunkBytes].SequenceEqual(_chunks[chunk]))
            {
                return false;
            }
        }

        // Two vectors, which may overlap, cover most ends of keys without a call.
        ReadOnlySpan<byte> stored = _chunks[chunk][..key.Length];
        return key.Length < Vector128<byte>.Count
            ? key.SequenceEqual(stored)
            : ((Vector128.Create(key) ^ Vector128.Create(stored))
                | (Vector128.Create(key[^16..]) ^ Vector128.Create(stored[^16..]))) == Vector128<byte>.Zero;
    }

    /// <summary>Reads both ends of a slot's first chunk, for a prefetch. The value means nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Touch(int slot) => _chunks[slot][0] + _chunks[slot][^1];

    /// <summary>Fills a span of exactly the key's length.</summary>
    public void CopyTo(int slot, Span<byte> key)
    {
        int chunk = slot;
        for (; key.Length > ChunkBytes; key = key[ChunkBytes..], chunk = _next[chunk])
        {
            _chunks[chunk][..].CopyTo(key);
        }

        _chunks[chunk][..key.Length].CopyTo(key);
    }

    public void Release(int slot, int keyLength)
    {
        int last = slot;
        for (int left = ExtraChunks(keyLength); left > 0; left--)
        {
            last = _next[last];
        }

        if (last != slot)
        {
            _next[last] = _firstFree;
            _firstFree = _next[slot];
        }
    }

    public void Clear() => (_highWater, _firstFree) = (_slots, -1);

    private int Take()
    {
        if (_firstFree < 0)
        {
            return _highWater++;
        }

        int chunk = _firstFree;
        _firstFree = _next[chunk];
        return chunk;
    }

    [InlineArray(ChunkBytes)]
    private struct Chunk
    {
        private byte _first;
    }
}
