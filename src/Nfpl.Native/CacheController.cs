using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Decides what a cache stores and evicts. It holds keys, never content. A cache that obeys each verdict, and removes
/// the keys that each call evicts, holds exactly the residents and never exceeds its capacity.
///
/// Memory is fixed at construction, and nothing is allocated afterwards. For one thread at a time. A key is 1 to
/// <see cref="MaxKeyLength"/> bytes and a size is not negative; anything else throws <see cref="ArgumentException"/>.
/// </summary>
public sealed partial class CacheController
{
    /// <summary>The longest key, in bytes.</summary>
    public const int MaxKeyLength = 4096;

    // Every tracked key has an entry in _table, found by hash alone. A resident also has a slot, with its whole key.
    private readonly KeyHasher _hasher;
    private readonly KeyTable _table;
    private readonly SlotTable _slots;
    private readonly KeyStore _keys;
    private readonly NfplEngine _engine;
    private readonly Strays _strays;
    private readonly WriteBudget? _budget;

    // The adaptive policy. Without it, the cache always follows the engine's leaders.
    private readonly FadingCache? _fading;
    private readonly Tuner? _tuner;
    private Guard _guard;

    private Load _pinned;
    private Totals _totals;

    /// <summary>An empty controller.</summary>
    /// <exception cref="OptionException">A setting is out of range.</exception>
    public CacheController(ControllerOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        ulong seed = options.Policy.SeedOrRandom();
        Options = options = (options with { Policy = options.Policy with { Seed = seed } }).WithDefaults();

        int entries = options.TableEntries;
        _hasher = new KeyHasher(seed);
        _table = new KeyTable(entries);
        _slots = new SlotTable(options.Capacity, entries);
        _keys = new KeyStore(_slots.Length, options.Capacity.Chunks);
        _strays = new Strays(_slots);
        _engine = new NfplEngine(options, entries, _table.Hashes, _strays);
        _guard = new Guard(options);
        if (options is { WriteBytesPerDay: long daily, WriteBurstBytes: long burst })
        {
            _budget = new WriteBudget(daily, burst);
        }

        if (options.Policy.Name == Policy.Adaptive)
        {
            _fading = new FadingCache(_slots, entries, options, Setting.All[0]);
            _tuner = new Tuner(options, _fading);
        }
    }

    /// <summary>The options in use, with their defaults and the seed filled in.</summary>
    public ControllerOptions Options { get; }

    /// <summary>How many keys the latest call that could change the residents has evicted.</summary>
    public int EvictedCount => _slots.EvictedCount;

    /// <summary>The figures now.</summary>
    public ControllerStatistics Statistics => new()
    {
        Requests = _totals.Requests,
        Hits = _totals.Hits,
        RequestedBytes = _totals.RequestedBytes,
        HitBytes = _totals.HitBytes,
        Admissions = _totals.Admissions,
        AdmittedBytes = _totals.AdmittedBytes,
        Evictions = _totals.Evictions,
        ResidentItems = _slots.Used.Items,
        ResidentBytes = _slots.Used.Bytes,
        PinnedItems = _pinned.Items,
        PinnedBytes = _pinned.Bytes,
        TrackedKeys = _table.Count,
        ForgottenKeys = _totals.ForgottenKeys,
        ScoreUpdates = _engine.ScoreUpdates,
        Eta = _engine.Eta,
        Setting = Options.Policy.Name switch
        {
            Policy.Adaptive => _tuner!.ChoiceName,
            Policy.SNfpl => "s-nfpl",
            Policy.DNfpl => "d-nfpl",
            _ => "l-nfpl",
        },
        GuardInCharge = _guard.InCharge,
        NfplMisses = _totals.NfplMisses,
        WriteBudgetBytes = _budget is null ? null : Math.Max(0, _budget.Available),
        WriteBudgetRefusals = _budget?.Refusals ?? 0,
    };

    internal NfplEngine Engine => _engine;

    internal FadingCache? Fading => _fading;

    /// <summary>
    /// Counts a request, and says what to do with its object. A resident takes the size given, so a hit can evict. If
    /// it cannot stay at that size the verdict is <see cref="Verdict.Skip"/>, and it is evicted unless it is pinned.
    /// </summary>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "No argument converts to both kinds of key.")]
    public Verdict Access(ReadOnlySpan<byte> key, long size = 1) => Access(Hash(key), size);

    /// <inheritdoc cref="Access(ReadOnlySpan{byte}, long)"/>
    public Verdict Access(HashedKey key, long size) => Access(key.Bytes, key.Hash, size, mayAdmit: true);

    /// <summary>Hashes a key, for the calls that take it hashed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public HashedKey Hash(ReadOnlySpan<byte> key) => new(key, HashOf(key));

    /// <summary>Whether a key is resident. It counts no request.</summary>
    public bool Contains(ReadOnlySpan<byte> key) => SlotOf(key) >= 0;

    /// <summary>Copies one of the <see cref="EvictedCount"/> keys, and returns its length.</summary>
    public int CopyEvictedKey(int index, Span<byte> destination)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)EvictedCount, nameof(index));
        return CopyKey(_slots.Evicted[index], destination);
    }

    /// <summary>
    /// Copies the next resident's key and returns its length, or 0 at the end. Start the cursor at 0. A key that is
    /// resident throughout a scan is returned exactly once, whatever other calls come between.
    /// </summary>
    public int Scan(ref int cursor, Span<byte> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(cursor);
        while (cursor < _slots.HighWater)
        {
            if (_slots[cursor++].Place != Place.None)
            {
                return CopyKey(cursor - 1, destination);
            }
        }

        return 0;
    }

    /// <summary>Lets time pass, for the write budget. Take it from a monotonic clock.</summary>
    public void AdvanceTime(TimeSpan elapsed)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(elapsed.Ticks, nameof(elapsed));
        _budget?.Advance(elapsed);
    }

    /// <summary>Forgets every resident, pin and count, and lists no evicted keys. The write budget stays.</summary>
    public void Clear()
    {
        _totals.Evictions += _slots.Used.Items;
        _pinned = default;
        _strays.List.Clear();
        _fading?.Clear();
        _tuner?.Clear();
        _guard.Clear();
        _slots.Clear();
        _keys.Clear();
        _table.Clear();
        _engine.Clear();
        FitLeadersAroundPins();
    }

    /// <summary>Takes the hash, so that collisions can be tested. If it may not admit, it only counts a miss.</summary>
    internal Verdict Access(ReadOnlySpan<byte> key, ulong hash, long size, bool mayAdmit)
    {
        Begin(size);
        int entry = Track(hash, size);
        int slot = _slots.SlotOf(entry);
        bool resident = slot >= 0;
        bool led = _engine.IsLeader(entry);
        _totals.Requests++;
        Totals.AddBytes(ref _totals.RequestedBytes, size);
        if (resident && !HoldsKey(slot, key))
        {
            // Another key with this hash is resident. This one waits until that one has left.
            return Verdict.Skip;
        }

        _engine.SetSize(entry, size);
        if (!led)
        {
            _totals.NfplMisses++;
            _engine.NominateIfRoom(entry);
        }

        bool counted = _engine.Request(entry, resident);
        if (counted && _fading is not null)
        {
            _fading.Count(entry, slot);
            _tuner!.Observe(hash, size);
            if (resident && !led)
            {
                _guard.Credit(size);
            }
        }

        if (!resident)
        {
            bool hasChance = mayAdmit && (_fading is not null || _engine.IsLeader(entry));
            return hasChance ? Miss(key, entry, size, isOwed: counted && led) : Verdict.Skip;
        }

        if (_slots[slot].Size != size && !Resize(slot, size, _budget))
        {
            return Verdict.Skip;
        }

        _totals.Hits++;
        Totals.AddBytes(ref _totals.HitBytes, size);
        return Verdict.Hit;
    }

    [DoesNotReturn]
    private static void ThrowBadKey(ReadOnlySpan<byte> key) =>
        throw new ArgumentException($"A key has 1 to {MaxKeyLength} bytes, not {key.Length}.", nameof(key));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong HashOf(ReadOnlySpan<byte> key)
    {
        if ((uint)(key.Length - 1) >= MaxKeyLength)
        {
            ThrowBadKey(key);
        }

        return _hasher.Hash(key);
    }

    /// <summary>Opens a call that can change the residents: the last call's evicted keys are let go.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Begin(long size = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        if (_slots.EvictedCount > 0)
        {
            ReleaseEvicted();
        }
    }

    /// <summary>Opens a call and tracks its key. False if another key with the same hash is resident.</summary>
    private bool TryBegin(ReadOnlySpan<byte> key, long size, out int entry, out int slot)
    {
        ulong hash = HashOf(key);
        Begin(size);
        entry = Track(hash, size);
        slot = _slots.SlotOf(entry);
        return slot < 0 || HoldsKey(slot, key);
    }

    private void ReleaseEvicted()
    {
        foreach (int slot in _slots.Evicted)
        {
            _keys.Release(slot, _slots[slot].KeyLength);
        }

        _slots.ReleaseEvicted();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Track(ulong hash, long size) => _table.Find(hash) is int entry and >= 0 ? entry : TrackNew(hash, size);

    private int TrackNew(ulong hash, long size)
    {
        _totals.ForgottenKeys += _table.IsFull ? 1 : 0;
        int entry = _table.Add(hash, new Forgetting(_slots, _engine, _fading));
        _engine.Enter(entry, size);
        _fading?.Forget(entry);
        return entry;
    }

    private int SlotOf(ReadOnlySpan<byte> key)
    {
        int entry = _table.Find(HashOf(key));
        return entry >= 0 && _slots.SlotOf(entry) is int slot and >= 0 && HoldsKey(slot, key) ? slot : -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HoldsKey(int slot, ReadOnlySpan<byte> key) =>
        _slots[slot].KeyLength == key.Length && _keys.Matches(slot, key);

    private int CopyKey(int slot, Span<byte> destination)
    {
        int length = _slots[slot].KeyLength;
        ArgumentOutOfRangeException.ThrowIfLessThan(destination.Length, length, nameof(destination));
        _keys.CopyTo(slot, destination[..length]);
        return length;
    }
}
