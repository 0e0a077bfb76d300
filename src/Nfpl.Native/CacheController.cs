using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Decides what a cache stores and evicts. It holds keys, never content. A cache that obeys each verdict, and removes
/// the keys that each call evicts, holds exactly the residents and never exceeds its capacity.
///
/// A cache that knows an object's size calls <see cref="Access(HashedKey, long)"/>. One that learns it only by storing
/// calls <see cref="Record"/>, asks <see cref="AdmissionLimit"/>, and later calls <see cref="Adopt"/>.
///
/// Memory is fixed at construction, and nothing is allocated afterwards. For one thread at a time. A key is 1 to
/// <see cref="MaxKeyLength"/> bytes and a size is not negative; anything else throws <see cref="ArgumentException"/>.
/// </summary>
public sealed class CacheController
{
    /// <summary>The longest key, in bytes.</summary>
    public const int MaxKeyLength = 4096;

    private readonly KeyHasher _hasher;
    private readonly Residents _residents;
    private readonly NfplPolicy _policy;
    private readonly Placement _placement;

    /// <summary>An empty controller.</summary>
    /// <exception cref="OptionException">A setting is out of range.</exception>
    public CacheController(ControllerOptions options)
        : this(new Parts(options))
    {
    }

    private CacheController(Parts parts)
    {
        (Parts, _hasher, _residents, _policy) = (parts, parts.Hasher, parts.Residents, parts.Policy);
        _placement = new Placement(parts);
    }

    /// <summary>The options in use, with their defaults and the seed filled in.</summary>
    public ControllerOptions Options => Parts.Options;

    /// <summary>How many keys the latest call that could change the residents has evicted.</summary>
    public int EvictedCount => _residents.EvictedCount;

    /// <summary>The figures now.</summary>
    public ControllerStatistics Statistics => ControllerStatistics.Of(Parts);

    internal Parts Parts { get; }

    /// <summary>Opens a saved state, under its own options. It goes on exactly as the saved controller would.</summary>
    /// <exception cref="InvalidDataException">The state cannot be one that <see cref="Save"/> wrote.</exception>
    /// <exception cref="NotSupportedException">The state is from a later release.</exception>
    public static CacheController Restore(ReadOnlySpan<byte> state) => new(SavedState.Read(state));

    /// <summary>The options that restoring a state would allocate for. It throws as restoring does.</summary>
    public static ControllerOptions ReadOptions(ReadOnlySpan<byte> state)
    {
        StateReader reader = new(state);
        return SavedOptions.Read(ref reader, out _);
    }

    /// <summary>Hashes a key, for the calls that take it hashed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public HashedKey Hash(ReadOnlySpan<byte> key)
    {
        RequireKey(key);
        return new HashedKey(key, _hasher.Hash(key));
    }

    /// <summary>
    /// Counts a request, and says what to do with its object. A resident takes the size given, so a hit can evict. If
    /// it cannot stay at that size the verdict is <see cref="Verdict.Skip"/>, and it is evicted unless it is pinned.
    /// </summary>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "No argument converts to both kinds of key.")]
    [MethodImpl(MethodImplOptions.NoInlining)]
    public Verdict Access(ReadOnlySpan<byte> key, long size = 1) => Access(Hash(key), size);

    /// <inheritdoc cref="Access(ReadOnlySpan{byte}, long)"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Verdict Access(HashedKey key, long size)
    {
        bool isOwn = TryTrack(key, size, out int entry, out int slot);
        Parts.Totals.AddRequest(size);
        if (!isOwn)
        {
            return Verdict.Skip;
        }

        _policy.Count(entry, slot, size);
        if (slot < 0)
        {
            return _placement.Admit(entry, key.Bytes, size) ? Verdict.Admit : Verdict.Skip;
        }

        long held = _residents[slot].Size;
        if (held != size && !_placement.Resize(slot, size, isWritten: false))
        {
            return Verdict.Skip;
        }

        Parts.Totals.AddHit(Math.Min(held, size));
        return Verdict.Hit;
    }

    /// <summary>Counts a request, and changes no resident. Returns whether it was a hit.</summary>
    /// <param name="key">The requested key.</param>
    /// <param name="size">Its size, or a guess. A resident counts at the size that it has.</param>
    public bool Record(HashedKey key, long size)
    {
        bool isOwn = TryTrack(key, size, out int entry, out int slot);
        size = isOwn && slot >= 0 ? _residents[slot].Size : size;
        Parts.Totals.AddRequest(size);
        if (!isOwn)
        {
            return false;
        }

        _policy.Count(entry, slot, size);
        if (slot < 0)
        {
            _placement.Propose(entry, Load.Of(size, key.Bytes.Length));
            return false;
        }

        Parts.Totals.AddHit(size);
        return true;
    }

    /// <summary>
    /// The largest size at which the policy and the write budget would admit a key now. It is null if there is none,
    /// and for a resident or a key that is not tracked. Asking changes nothing.
    /// </summary>
    public long? AdmissionLimit(HashedKey key) =>
        _policy.Table.Find(key.Hash) is int entry and >= 0 && _residents.SlotOf(entry) < 0
            ? _placement.LargestAdmissible(entry, key.Bytes.Length)
            : null;

    /// <summary>
    /// Says that the miss just recorded will not be stored though it may be, as when the disk is full. The policy is
    /// then not blamed for it.
    /// </summary>
    public void Decline() => _policy.ExcuseMiss();

    /// <summary>
    /// Takes note that the cache holds an object of this size, and counts no request and no write. It stays if it
    /// fits, or wins its room. <see cref="Verdict.Skip"/> means that the cache must delete it. A pin stays.
    /// </summary>
    public Verdict Adopt(HashedKey key, long size)
    {
        if (!TryTrack(key, size, out int entry, out int slot))
        {
            return Verdict.Skip;
        }

        _policy.Engine.Leaders.SetSize(entry, size);
        return slot < 0 ? (_placement.Adopt(entry, key.Bytes, size) ? Verdict.Admit : Verdict.Skip)
            : _residents[slot].Size == size || _placement.Resize(slot, size, isWritten: true) ? Verdict.Hit
            : Verdict.Skip;
    }

    /// <summary>
    /// Says that a key will be requested again soon, and counts no request. <see cref="Policy.Adaptive"/> treats it as
    /// the object of sudden interest: it may be admitted whatever its rank, and is no victim for a while.
    /// </summary>
    public void Anticipate(HashedKey key)
    {
        if (TryTrack(key, size: 0, out int entry, out _))
        {
            _policy.Anticipate(entry);
        }
    }

    /// <summary>Charges bytes that the cache wrote for objects to adopt. The write budget may fall into debt.</summary>
    public void RecordWrite(long bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(bytes);
        Parts.Budget?.Spend(bytes);
        Parts.Totals.AddWrite(bytes);
    }

    /// <summary>Counts a miss in the totals alone, for an object that cannot be stored.</summary>
    public void RecordUncacheable() => Parts.Totals.AddRequest(size: 0);

    /// <summary>Whether a key is resident. It counts no request.</summary>
    public bool Contains(ReadOnlySpan<byte> key) => Parts.SlotOf(Hash(key)) >= 0;

    /// <summary>Looks a key up. It counts no request.</summary>
    public KeyStatus Peek(HashedKey key)
    {
        int entry = _policy.Table.Find(key.Hash);
        int slot = entry < 0 ? -1 : _residents.SlotOf(entry);
        return slot >= 0 && _residents.HasKey(slot, key.Bytes) && _residents[slot] is var resident
            ? new() { IsResident = true, IsPinned = resident.Place == Place.Pinned, Size = resident.Size }
            : new() { Size = entry >= 0 && Options.IsSized ? _policy.Engine.Leaders.SizeOf(entry) : null };
    }

    /// <summary>Makes a key resident until it is unpinned or removed. It may evict, and counts no request.</summary>
    /// <returns>
    /// As <see cref="Access(ReadOnlySpan{byte}, long)"/>. <see cref="Verdict.Skip"/> means that nothing changed,
    /// because the pins would exceed the capacity or the write budget lacks the bytes.
    /// </returns>
    public Verdict Pin(ReadOnlySpan<byte> key, long size = 1) =>
        !TryTrack(Hash(key), size, out int entry, out int slot) || !_placement.Pin(entry, key, size) ? Verdict.Skip
        : slot < 0 ? Verdict.Admit
        : Verdict.Hit;

    /// <summary>Makes a pinned key an ordinary resident.</summary>
    /// <returns>Whether it was pinned.</returns>
    public bool Unpin(ReadOnlySpan<byte> key)
    {
        int slot = Parts.SlotOf(Hash(key));
        _residents.ReleaseEvicted();
        return slot >= 0 && _placement.Unpin(slot);
    }

    /// <summary>
    /// Tells the controller that the cache no longer holds a key, pinned or not. Its popularity is kept. If it was
    /// resident, it is the one evicted key.
    /// </summary>
    /// <returns>Whether it was resident.</returns>
    public bool Remove(ReadOnlySpan<byte> key)
    {
        int slot = Parts.SlotOf(Hash(key));
        _residents.ReleaseEvicted();
        if (slot >= 0)
        {
            _placement.Unpin(slot);
            _policy.ExcuseRemoval(slot);
            _policy.Evict(slot);
        }

        return slot >= 0;
    }

    /// <summary>Evicts the least valuable resident that is not pinned. False if there is none.</summary>
    public bool Evict()
    {
        _residents.ReleaseEvicted();
        if (_residents.Used.Items > _residents.Pinned.Items)
        {
            _policy.EvictLowest();
        }

        return EvictedCount > 0;
    }

    /// <summary>Copies one of the <see cref="EvictedCount"/> keys, and returns its length.</summary>
    public int CopyEvictedKey(int index, Span<byte> destination)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)EvictedCount, nameof(index));
        return _residents.CopyKey(_residents.Evicted[index], destination);
    }

    /// <summary>
    /// Copies the next resident's key and returns its length, or 0 at the end. Start the cursor at 0. A key that is
    /// resident throughout a scan is returned exactly once, whatever other calls come between.
    /// </summary>
    public int Scan(ref int cursor, Span<byte> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(cursor);
        while (cursor < _residents.HighWater)
        {
            if (_residents[cursor++].Place != Place.None)
            {
                return _residents.CopyKey(cursor - 1, destination);
            }
        }

        return 0;
    }

    /// <summary>Brings in the memory that requests for these keys will read. It changes no decision.</summary>
    public void Prefetch(KeyBatch keys)
    {
        ArgumentNullException.ThrowIfNull(keys);
        Prefetching.Touch(keys.Hashes, _policy, _residents);
    }

    /// <summary>Lets time pass, for the write budget. Take it from a monotonic clock.</summary>
    public void AdvanceTime(TimeSpan elapsed)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(elapsed.Ticks, nameof(elapsed));
        Parts.Budget?.Advance(elapsed);
    }

    /// <summary>Forgets every resident, pin and count, and lists no evicted keys. The write budget stays.</summary>
    public void Clear()
    {
        _policy.Clear();
        _residents.Clear();
    }

    /// <summary>
    /// Writes all that decisions depend on, in a form that is the same on every processor and that later releases
    /// read. It has no checksum, so add one before trusting a disk with it.
    /// </summary>
    public void Save(IBufferWriter<byte> output)
    {
        ArgumentNullException.ThrowIfNull(output);
        SavedState.Write(Parts, output);
    }

    /// <summary>
    /// Builds a controller with other options that keeps this one's counts, residents, pins and seed, as far as they
    /// fit. The least worthy go first. This one is not changed, and its scan cursors mean nothing to the new one.
    /// </summary>
    /// <param name="options">The new options. Their seed is ignored, as the counts are filed under the old one.</param>
    /// <param name="evicted">Called with each resident that does not fit, unless an exception is thrown.</param>
    /// <exception cref="OptionException">A setting is out of range, or the pins exceed the new capacity.</exception>
    public CacheController Reconfigure(ControllerOptions options, Action<ReadOnlySpan<byte>>? evicted = null) =>
        new(Reconfiguration.Run(Parts, options, evicted));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void RequireKey(ReadOnlySpan<byte> key)
    {
        if ((uint)(key.Length - 1) >= MaxKeyLength)
        {
            Throw(key);
        }

        [DoesNotReturn]
        static void Throw(ReadOnlySpan<byte> key) =>
            throw new ArgumentException($"A key has 1 to {MaxKeyLength} bytes, not {key.Length}.", nameof(key));
    }

    /// <summary>
    /// Opens a call that can change the residents, which lets the last call's evicted keys go, and tracks its key.
    /// False if another key with the same hash is resident: this one must wait until that one has left.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryTrack(HashedKey key, long size, out int entry, out int slot)
    {
        RequireKey(key.Bytes);
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        _residents.ReleaseEvicted();
        entry = _policy.Track(key.Hash, size);
        slot = _residents.SlotOf(entry);
        return slot < 0 || _residents.HasKey(slot, key.Bytes);
    }
}
