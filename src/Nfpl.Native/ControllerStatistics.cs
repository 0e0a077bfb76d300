namespace Nfpl.Native;

/// <summary>A controller's figures at one moment. Totals survive clearing, saving and reconfiguring.</summary>
public readonly record struct ControllerStatistics
{
    /// <summary>Requests reported.</summary>
    public long Requests { get; init; }

    /// <summary>Requests answered with <see cref="Verdict.Hit"/>.</summary>
    public long Hits { get; init; }

    /// <summary>The sizes of all requests. Like the other sums of bytes, it stops at the largest value.</summary>
    public long RequestedBytes { get; init; }

    /// <summary>The sizes of all hits.</summary>
    public long HitBytes { get; init; }

    /// <summary>Objects that became resident.</summary>
    public long Admissions { get; init; }

    /// <summary>The sizes of all admissions, and the growth of residents.</summary>
    public long AdmittedBytes { get; init; }

    /// <summary>Objects that ceased to be resident, for any reason.</summary>
    public long Evictions { get; init; }

    /// <summary>Residents now, pins included.</summary>
    public int ResidentItems { get; init; }

    /// <summary>The sizes of the residents now, pins included.</summary>
    public long ResidentBytes { get; init; }

    /// <summary>Pins now.</summary>
    public int PinnedItems { get; init; }

    /// <summary>The sizes of the pins now.</summary>
    public long PinnedBytes { get; init; }

    /// <summary>Keys that have a count now.</summary>
    public int TrackedKeys { get; init; }

    /// <summary>Counts dropped to make room for new keys. The regret bound assumes none.</summary>
    public long ForgottenKeys { get; init; }

    /// <summary>Requests that moved an NFPL score: about 1/η of the counted ones under L-NFPL.</summary>
    public long ScoreUpdates { get; init; }

    /// <summary>The width of the noise now.</summary>
    public double Eta { get; init; }

    /// <summary>The tuner's current choice, or the policy if it has no tuner. Names are for people to read.</summary>
    public string Setting { get; init; }

    /// <summary>Whether the adaptive policy has used up its regret budget, and follows L-NFPL for now.</summary>
    public bool GuardInCharge { get; init; }

    /// <summary>Requests that found their key absent from NFPL's leaders.</summary>
    public long NfplMisses { get; init; }

    /// <summary>What may be admitted right now, if there is a write budget.</summary>
    public long? WriteBudgetBytes { get; init; }

    /// <summary>Admissions that the policy wanted and the write budget refused.</summary>
    public long WriteBudgetRefusals { get; init; }
}
