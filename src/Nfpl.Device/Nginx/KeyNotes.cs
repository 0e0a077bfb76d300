namespace Nfpl.Device.Nginx;

/// <summary>How a fetch from the origin ended.</summary>
internal enum FetchOutcome : byte
{
    /// <summary>Not yet, or because its client left.</summary>
    Unknown,

    /// <summary>With a whole response that nginx may store.</summary>
    Complete,

    NotModified,

    /// <summary>With a response that is for its own client alone, or a status that is not stored.</summary>
    Unshared,

    /// <summary>Quickly, with a refusal or a server error.</summary>
    Failed,

    /// <summary>With no header within the time limit.</summary>
    Silent,

    /// <summary>Within the body.</summary>
    Cut,
}

/// <summary>What has lately been seen of one key's fetches. Losing it costs at most a spare copy.</summary>
internal struct KeyNote
{
    public ulong Tag;
    public TimeSpan UsedAt;

    /// <summary>The body's length at the origin, or 0 if it is not known.</summary>
    public long BodyBytes;

    /// <summary>What ranges of it have taken from the origin since it was last stored.</summary>
    public long RangeBytes;

    /// <summary>The longest body that nginx was last told to store.</summary>
    public long MaxBytes;

    /// <summary>Until then, it is taken to be uncacheable.</summary>
    public TimeSpan PrivateUntil;

    /// <summary>When the cache last began to fetch it. The fetch is in flight while this is after its end.</summary>
    public TimeSpan StartedAt;

    /// <summary>When it started, or its download was last seen.</summary>
    public TimeSpan ActiveAt;

    public TimeSpan EndedAt;
    public FetchOutcome Outcome;

    /// <summary>Whether that fetch was to refresh an expired file, and a hash of that file's ETag.</summary>
    public bool IsRefresh;

    public uint Version;

    public bool IsSlice;

    /// <summary>Whether the origin sends it without <c>Content-Length</c>, so that nginx cannot judge it.</summary>
    public bool HasNoLength;

    /// <summary>Fetches in a row that were silent or cut.</summary>
    public byte Timeouts;

    /// <summary>Clients in a row that waited for another's download, and had to fetch it after all.</summary>
    public byte Takeovers;

    /// <summary>Requests in a row that were to be stored, and left no file.</summary>
    public byte Attempts;

    /// <summary>Requests that were refused for its size. It wraps.</summary>
    public byte Refusals;
}

/// <summary>Notes on the keys that were last fetched, by their MD5: a fixed table of small sets.</summary>
internal sealed class KeyNotes
{
    private const int Ways = 4;
    private const int Sets = 1024;

    private readonly KeyNote[] _notes = new KeyNote[Sets * Ways];

    /// <summary>The key's note. A new one is blank, and displaces the least recently used of its set.</summary>
    public ref KeyNote Of(UInt128 key, TimeSpan now)
    {
        Span<KeyNote> set = SetOf(key);
        ref KeyNote chosen = ref set[0];
        foreach (ref KeyNote note in set)
        {
            bool isBetter = note.Tag == TagOf(key) || (chosen.Tag != TagOf(key) && note.UsedAt < chosen.UsedAt);
            chosen = ref isBetter ? ref note : ref chosen;
        }

        if (chosen.Tag != TagOf(key))
        {
            chosen = new KeyNote { Tag = TagOf(key) };
        }

        chosen.UsedAt = now;
        return ref chosen;
    }

    /// <summary>Takes note that a key's file has appeared.</summary>
    public void OnStored(UInt128 key)
    {
        foreach (ref KeyNote note in SetOf(key))
        {
            if (note.Tag == TagOf(key))
            {
                (note.Attempts, note.RangeBytes, note.PrivateUntil) = (0, 0, default);
            }
        }
    }

    private static ulong TagOf(UInt128 key) => (ulong)(key >> 64);

    private Span<KeyNote> SetOf(UInt128 key) => _notes.AsSpan((int)((uint)key % Sets) * Ways, Ways);
}
