namespace Nfpl.Native;

/// <summary>One way to run a <see cref="FadingCache"/>.</summary>
/// <param name="Name">What INFO shows.</param>
/// <param name="HalfLife">A count halves every this many capacities' worth of requests.</param>
/// <param name="Window">The share of the capacity that holds the newest keys, whatever their counts.</param>
/// <param name="Margin">How many fresh requests a candidate must lead its victims by.</param>
internal sealed record Setting(string Name, double HalfLife, double Window, double Margin)
{
    /// <summary>The tuner's choices; it starts with the first. Saved states list them by position.</summary>
    public static readonly Setting[] All =
    [
        new("balanced", 16, 0.12, 0.5),
        new("long-memory", 64, 0.2, 0.5),
        new("short-memory", 6, 0.06, 0.5),
        new("recent", 2, 0.4, 0),
        new("steady", 128, 0.02, 1),
        new("selective", 32, 0, 0.5),
        new("selective-recent", 4, 0, 1),
        new("frugal", 256, 0, 1.5),
    ];
}
