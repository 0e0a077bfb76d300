namespace Nfpl.Native;

/// <summary>
/// A key with its hash, from <see cref="CacheController.Hash"/>, so that several calls for one request hash it once.
/// It serves every controller that has the same seed, and for as long as the key's bytes stay as they are.
/// </summary>
public readonly ref struct HashedKey
{
    internal HashedKey(ReadOnlySpan<byte> bytes, ulong hash)
    {
        Bytes = bytes;
        Hash = hash;
    }

    /// <summary>The key as it was given.</summary>
    public ReadOnlySpan<byte> Bytes { get; }

    internal ulong Hash { get; }
}
