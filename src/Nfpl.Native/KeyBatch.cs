namespace Nfpl.Native;

/// <summary>Copies of the next few keys, for <see cref="CacheController.Prefetch"/> and their requests.</summary>
public sealed class KeyBatch
{
    /// <summary>Few enough that the lines are still in the first-level cache when their requests come.</summary>
    internal const int Capacity = 32;

    private readonly byte[] _bytes = new byte[2 * CacheController.MaxKeyLength];
    private readonly ulong[] _hashes = new ulong[Capacity];

    // Key i lies between _bounds[i] and _bounds[i + 1].
    private readonly int[] _bounds = new int[Capacity + 1];

    /// <summary>How many keys it holds.</summary>
    public int Count { get; private set; }

    /// <summary>Whether it must be cleared before another key is added.</summary>
    public bool IsFull => Count == Capacity || _bounds[Count] > CacheController.MaxKeyLength;

    internal ReadOnlySpan<ulong> Hashes => _hashes.AsSpan(0, Count);

    /// <summary>A key, in the order added. It is valid until <see cref="Clear"/>.</summary>
    public HashedKey this[int index] =>
        new(_bytes.AsSpan(_bounds[index], _bounds[index + 1] - _bounds[index]), Hashes[index]);

    /// <summary>Appends a key.</summary>
    /// <exception cref="InvalidOperationException">The batch is full.</exception>
    public void Add(HashedKey key)
    {
        if (IsFull)
        {
            throw new InvalidOperationException("The batch is full.");
        }

        key.Bytes.CopyTo(_bytes.AsSpan(_bounds[Count]));
        _hashes[Count] = key.Hash;
        _bounds[Count + 1] = _bounds[Count] + key.Bytes.Length;
        Count++;
    }

    /// <summary>Empties it.</summary>
    public void Clear() => Count = 0;
}
