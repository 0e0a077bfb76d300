namespace Nfpl.Native;

/// <summary>The limits of a cache, and the policy that fills it. Every limit holds at all times.</summary>
public sealed record ControllerOptions
{
    /// <summary>The highest <see cref="CapacityItems"/>.</summary>
    public const int MaxItems = 100_000_000;

    private const int MaxTrackedKeys = 4 * MaxItems;
    private const long MaxKeyBytes = 60L << 30;

    /// <summary>C, the most residents. It fixes the controller's memory.</summary>
    public int CapacityItems { get; init; } = 10_000;

    /// <summary>The most that the residents' sizes add up to. Without it, sizes do not affect the ranking.</summary>
    public long? CapacityBytes { get; init; }

    /// <summary>
    /// Room for the residents' keys beyond the first 32 bytes of each, touched only as it is used. When it runs out,
    /// residents are evicted as for any other limit. Defaults to 256 bytes an item, or 64 MiB if that is more, up to
    /// 4 KiB an item.
    /// </summary>
    public long? KeyBytes { get; init; }

    /// <summary>No span of time admits more bytes than this rate allows plus <see cref="WriteBurstBytes"/>.</summary>
    public long? WriteBytesPerDay { get; init; }

    /// <summary>The most unspent budget that is kept, and so the largest admission. Defaults to six hours'.</summary>
    public long? WriteBurstBytes { get; init; }

    /// <summary>Defaults to the adaptive policy with no horizon.</summary>
    public PolicyOptions Policy { get; init; } = new();

    internal bool IsSized => CapacityBytes is not null;

    internal bool RanksPerByte => IsSized && Policy.Objective == Objective.Requests;

    /// <summary>Whether the price of a write follows the budget.</summary>
    internal bool FollowsBudget =>
        Policy is { Name: Native.Policy.Adaptive, AutoWriteCost: true } && WriteBytesPerDay is not null;

    /// <summary>Residents and leaders are never forgotten, so one more entry leaves a place for a new key.</summary>
    internal int TableEntries =>
        Math.Max(TrackedKeysOrDefault, Math.Max((2 * CapacityItems) + 1, Forgetting.MaxBlock));

    internal Load Capacity =>
        new(CapacityItems, CapacityBytes ?? long.MaxValue, (int)(KeyBytesOrDefault / KeyStore.ChunkBytes));

    private int TrackedKeysOrDefault => Policy.TrackedKeys ?? Math.Max(4 * CapacityItems, 16_384);

    private long KeyBytesOrDefault => KeyBytes
        ?? Math.Min((long)CapacityItems * CacheController.MaxKeyLength, Math.Max(CapacityItems * 256L, 64L << 20));

    /// <summary>Checks every setting.</summary>
    /// <exception cref="OptionException">The first setting that is wrong.</exception>
    public void Validate()
    {
        Policy.Validate();
        OptionException.ThrowIfOutside<int>("capacity.items", CapacityItems, 1, MaxItems);
        OptionException.ThrowIfOutside("capacity.bytes", CapacityBytes, 1, long.MaxValue);
        OptionException.ThrowIfOutside("capacity.keyBytes", KeyBytes, CacheController.MaxKeyLength, MaxKeyBytes);
        OptionException.ThrowIfOutside("policy.trackedKeys", Policy.TrackedKeys, 2 * CapacityItems, MaxTrackedKeys);
        OptionException.ThrowIfOutside("writeBudget.bytesPerDay", WriteBytesPerDay, 1, long.MaxValue);
        OptionException.ThrowIfOutside("writeBudget.burstBytes", WriteBurstBytes, 1, long.MaxValue);
        OptionException.ThrowIf(
            WriteBurstBytes is not null && WriteBytesPerDay is null,
            "writeBudget.burstBytes",
            "needs writeBudget.bytesPerDay");
    }

    /// <summary>These options, with the defaults that depend on other settings filled in.</summary>
    public ControllerOptions WithDefaults() => this with
    {
        KeyBytes = KeyBytesOrDefault,
        WriteBurstBytes = WriteBurstBytes ?? (WriteBytesPerDay is long daily ? Math.Max(1, daily / 4) : null),
        Policy = Policy with { TrackedKeys = TrackedKeysOrDefault },
    };

    /// <summary>The size of a full controller's tables. Long keys add at most 9/8 of <see cref="KeyBytes"/>.</summary>
    public long MemoryBytes() => Parts.BytesFor(this);
}
