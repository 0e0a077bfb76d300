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

    /// <summary>The bytes of hits that the cache held already. What a resident grew by had to be fetched.</summary>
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

    /// <summary>How residents are chosen. Names are for people to read.</summary>
    public string Setting { get; init; }

    /// <summary>Whether the adaptive policy has used up its regret budget, and follows L-NFPL for now.</summary>
    public bool GuardInCharge { get; init; }

    /// <summary>Requests that found their key absent from NFPL's leaders.</summary>
    public long NfplMisses { get; init; }

    /// <summary>What may be admitted right now, if there is a write budget.</summary>
    public long? WriteBudgetBytes { get; init; }

    /// <summary>Admissions that the policy wanted and the write budget refused.</summary>
    public long WriteBudgetRefusals { get; init; }

    internal static ControllerStatistics Of(Parts parts) => new()
    {
        Requests = parts.Totals.Requests,
        Hits = parts.Totals.Hits,
        RequestedBytes = parts.Totals.RequestedBytes,
        HitBytes = parts.Totals.HitBytes,
        Admissions = parts.Totals.Admissions,
        AdmittedBytes = parts.Totals.AdmittedBytes,
        Evictions = parts.Residents.Evictions,
        ResidentItems = parts.Residents.Used.Items,
        ResidentBytes = parts.Residents.Used.Bytes,
        PinnedItems = parts.Residents.Pinned.Items,
        PinnedBytes = parts.Residents.Pinned.Bytes,
        TrackedKeys = parts.Policy.Table.Count,
        ForgottenKeys = parts.Policy.ForgottenKeys,
        ScoreUpdates = parts.Policy.Engine.Scores.Updates,
        Eta = parts.Policy.Engine.Scores.Eta,
        Setting = parts.Options.Policy.Name switch
        {
            Policy.Adaptive => "learned-reuse",
            Policy.SNfpl => "s-nfpl",
            Policy.DNfpl => "d-nfpl",
            _ => "l-nfpl",
        },
        GuardInCharge = parts.Adaptive?.Guard.InCharge ?? false,
        NfplMisses = parts.Policy.NfplMisses,
        WriteBudgetBytes = parts.Budget is null ? null : Math.Max(0, parts.Budget.Available),
        WriteBudgetRefusals = parts.Budget?.Refusals ?? 0,
    };
}
