namespace Nfpl.Native;

/// <summary>Which requests the caller reports, given <see cref="PolicyOptions.ObserveProbability"/>, p.</summary>
public enum Regime
{
    /// <summary>Each request, with probability p.</summary>
    Bpo,

    /// <summary>Every hit, and each miss with probability p.</summary>
    Mpo,

    /// <summary>Every miss, and each hit with probability p.</summary>
    Hpo,
}
