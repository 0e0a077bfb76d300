namespace Nfpl.Simulation.Sizing;

/// <summary>A size in which cards are sold.</summary>
internal sealed record Card(int Gigabytes)
{
    public static readonly Card[] All =
        [.. ((int[])[8, 16, 32, 64, 128, 256, 512, 1000, 2000]).Select(n => new Card(n))];

    /// <summary>Whole GiB, after a tenth for the file system and its free space, and 2 GiB for the system.</summary>
    public long CapacityBytes => ((Gigabytes * 900_000_000L >> 30) - 2) << 30;

    /// <summary>The smallest that holds a cache of this size. Null if none does.</summary>
    public static Card? For(long capacityBytes) => Array.Find(All, card => card.CapacityBytes >= capacityBytes);

    public override string ToString() => Gigabytes < 1000 ? $"{Gigabytes} GB" : $"{Gigabytes / 1000} TB";
}
