namespace Nfpl.Native;

/// <summary>One way to run a <see cref="FadingCache"/>.</summary>
/// <param name="Name">What INFO shows.</param>
/// <param name="HalfLife">A count halves every this many capacities' worth of requests.</param>
/// <param name="Window">The share of the capacity that holds the newest keys, whatever their counts.</param>
/// <param name="Margin">How many fresh requests a candidate must lead its victims by.</param>
internal sealed record Setting(string Name, double HalfLife, double Window, double Margin)
{
    /// <summary>The tuner's choices. Saved states list them by position.</summary>
    public static readonly Setting[] All =
    [
        new("balanced", 32, 0.1, 0.5),
        new("narrow-window", 32, 0.01, 0.5),
        new("wide-window", 32, 0.3, 0.5),
        new("recent", 16, 0.7, 0.5),
        new("long-memory", 256, 0.03, 0.5),
        new("no-window", 16, 0, 0.5),
        new("steady", 128, 0, 1),
    ];
}
