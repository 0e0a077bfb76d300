namespace Nfpl.Native;

/// <summary>A policy's answer to a candidate. To give it changes nothing. All but the first two admit.</summary>
internal enum Ruling
{
    /// <summary>It is not worth its room.</summary>
    Refused,

    /// <summary>It is not worth its room at the price that a tight write budget has set.</summary>
    PricedOut,

    /// <summary>It takes free room, or that of the oldest strays.</summary>
    OverStrays,

    /// <summary>It takes free room, or that of the lowest grades.</summary>
    OverLowest,

    /// <summary>The same, but only because writes are free. Unless it is hit soon, it is the next to go.</summary>
    OnProbation,
}

internal static class Rulings
{
    public static bool Admits(this Ruling ruling) => ruling > Ruling.PricedOut;
}
