using System.Text;

namespace Nfpl.Device.Client;

/// <summary>A cache of keys that does as the daemon says, and notes when that contradicts what it holds.</summary>
internal sealed class EmulatedCache
{
    private const int Pipeline = 256;

    private readonly DaemonClient _daemon;
    private readonly Queue<(string Key, long Size)> _unanswered = [];

    // The size is null for a key that was resident at the start, until it is asked for.
    private readonly Dictionary<string, long?> _held;

    public EmulatedCache(DaemonClient daemon)
    {
        _daemon = daemon;
        _held = ReadResidents().ToDictionary(key => key, _ => (long?)null);
    }

    public long Requests { get; private set; }

    public long Hits { get; private set; }

    public long Admissions { get; private set; }

    public long Evictions { get; private set; }

    public double RequestedBytes { get; private set; }

    public double HitBytes { get; private set; }

    public double AdmittedBytes { get; private set; }

    /// <summary>Zero, unless something else changed the residents meanwhile.</summary>
    public long Disagreements { get; private set; }

    public int Items => _held.Count;

    public void Request(ReadOnlySpan<byte> key, long size)
    {
        _daemon.QueueAccess(key, size);
        _unanswered.Enqueue((Text(key), size));
        if (_unanswered.Count == Pipeline)
        {
            ObeyAll();
        }
    }

    /// <summary>Takes the last replies, then compares what is held with the daemon's residents.</summary>
    public void Finish()
    {
        ObeyAll();
        HashSet<string> difference = ReadResidents();
        difference.SymmetricExceptWith(_held.Keys);
        Disagreements += difference.Count;
    }

    // Latin-1 keeps any two byte strings apart.
    private static string Text(ReadOnlySpan<byte> key) => Encoding.Latin1.GetString(key);

    private HashSet<string> ReadResidents()
    {
        HashSet<string> residents = [];
        _daemon.ReadResidents(key => residents.Add(Text(key)));
        return residents;
    }

    private void ObeyAll()
    {
        while (_unanswered.TryDequeue(out (string Key, long Size) request))
        {
            Obey(request.Key, request.Size);
        }
    }

    private void Obey(string key, long size)
    {
        int evictions = _daemon.ReadArrayLength() - 1;
        ReadOnlySpan<byte> verdict = _daemon.ReadBulk();
        (bool hit, bool admit) = (verdict.SequenceEqual("hit"u8), verdict.SequenceEqual("admit"u8));
        for (int i = 0; i < evictions; i++)
        {
            Expect(_held.Remove(Text(_daemon.ReadBulk())));
        }

        Requests++;
        RequestedBytes += size;
        Evictions += evictions;
        if (hit)
        {
            // What an object has grown by is fetched and written, as on a miss.
            Expect(_held.TryGetValue(key, out long? before));
            long held = Math.Min(size, before ?? size);
            (Hits, HitBytes, AdmittedBytes) = (Hits + 1, HitBytes + held, AdmittedBytes + size - held);
            _held[key] = size;
        }
        else if (admit)
        {
            Expect(_held.TryAdd(key, size));
            (Admissions, AdmittedBytes) = (Admissions + 1, AdmittedBytes + size);
        }
    }

    private void Expect(bool agrees) => Disagreements += agrees ? 0 : 1;
}
