namespace Nfpl.Native;

/// <summary>What a controller has done in its life. <see cref="ControllerStatistics"/> describes each total.</summary>
internal struct Totals
{
    public long Requests;
    public long Hits;
    public long RequestedBytes;
    public long HitBytes;
    public long Admissions;
    public long AdmittedBytes;
    public long Evictions;
    public long ForgottenKeys;
    public long NfplMisses;

    /// <summary>Adds a size, stopping at the largest value.</summary>
    public static void AddBytes(ref long total, long size) =>
        total = (long)Math.Min((ulong)total + (ulong)size, long.MaxValue);

    public readonly void Save(ref StateWriter writer)
    {
        ReadOnlySpan<long> totals =
        [
            Requests, Hits, Admissions, Evictions, ForgottenKeys, NfplMisses, RequestedBytes, HitBytes, AdmittedBytes,
        ];
        foreach (long total in totals)
        {
            writer.Write(total);
        }
    }

    public static Totals Restore(ref StateReader reader) => new()
    {
        Requests = reader.ReadLong(StateReader.MaxTotal),
        Hits = reader.ReadLong(StateReader.MaxTotal),
        Admissions = reader.ReadLong(StateReader.MaxTotal),
        Evictions = reader.ReadLong(StateReader.MaxTotal),
        ForgottenKeys = reader.ReadLong(StateReader.MaxTotal),
        NfplMisses = reader.ReadLong(StateReader.MaxTotal),
        RequestedBytes = reader.ReadLong(),
        HitBytes = reader.ReadLong(),
        AdmittedBytes = reader.ReadLong(),
    };
}
