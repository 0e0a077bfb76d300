namespace Nfpl.Native;

/// <summary>The rule that chooses the residents.</summary>
public enum Policy
{
    /// <summary>Learns from the traffic which keys come back soonest, with exact L-NFPL as its guard.</summary>
    Adaptive,

    /// <summary>Lazy NFPL: each count is rounded up to the key's own random grid. O(1) a request, amortised.</summary>
    LNfpl,

    /// <summary>Static NFPL: each count carries noise that is drawn once. O(log C) a request, amortised.</summary>
    SNfpl,

    /// <summary>Dynamic NFPL: all noise is drawn afresh at each update. O(N / B) a request.</summary>
    DNfpl,
}
