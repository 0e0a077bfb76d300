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
    public long Absences;
    public long NfplMisses;

    /// <summary>Adds a size, stopping at the largest value.</summary>
    public static void AddBytes(ref long total, long size) => total = (long)Math.Min((ulong)total + (ulong)size, long.MaxValue);

    public readonly void Save(ref StateWriter writer)
    {
        foreach (long total in (ReadOnlySpan<long>)[Requests, Hits, Admissions, Evictions, ForgottenKeys, Absences, NfplMisses, RequestedBytes, HitBytes, AdmittedBytes])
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
        Absences = reader.ReadLong(StateReader.MaxTotal),
        NfplMisses = reader.ReadLong(StateReader.MaxTotal),
        RequestedBytes = reader.ReadLong(),
        HitBytes = reader.ReadLong(),
        AdmittedBytes = reader.ReadLong(),
    };
}
