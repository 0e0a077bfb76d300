using System.Diagnostics;

namespace Nfpl.Device.Client;

/// <summary>What the daemon knows of a key.</summary>
/// <param name="Key">Its bytes, one to a character.</param>
/// <param name="Bytes">Its size, or -1 if it is not resident.</param>
/// <param name="IsPinned">A hold is no pin.</param>
/// <param name="FileBytes">The lengths of its complete files, or -1 if the daemon does not know them.</param>
internal readonly record struct Resident(string Key, long Bytes, bool IsPinned, long FileBytes)
{
    public bool IsResident => Bytes >= 0;

    /// <summary>Whether it has a file, and room for it.</summary>
    public bool IsStored => FileBytes > 0 && Bytes >= FileBytes;
}

/// <summary>Reads and changes the daemon's residents, in batches too short to hold up its other clients.</summary>
internal sealed class Residents(DaemonClient daemon)
{
    private const int BatchKeys = 500;

    public StatusReport Figures() => new(daemon.ReadInfo());

    /// <summary>Pages of the keys that begin so. A reload of the daemon can make one come twice.</summary>
    public IEnumerable<List<string>> Scan(string prefix)
    {
        string pattern = string.Concat(prefix.Select(letter => "*?[\\".Contains(letter) ? $"\\{letter}" : $"{letter}"));
        string cursor = "0";
        do
        {
            daemon.Queue("SCAN", cursor, "MATCH", $"{pattern}*", "COUNT", $"{BatchKeys}");
            daemon.ReadArrayLength();
            cursor = daemon.ReadWord();
            yield return [.. Enumerable.Range(0, daemon.ReadArrayLength()).Select(_ => daemon.ReadWord())];
        }
        while (cursor != "0");
    }

    public Resident Peek(string key) => Peek([key])[0];

    public List<Resident> Peek(IEnumerable<string> keys) => Ask(keys, key => daemon.Queue("PEEK", key), key =>
    {
        daemon.ReadArrayLength();
        return new Resident(key, daemon.ReadInteger(), daemon.ReadInteger() == 1, daemon.ReadInteger());
    });

    /// <summary>Has these stored and kept while this connection lasts. False if the pins leave no room.</summary>
    public bool Hold(IEnumerable<string> keys) =>
        Ask(keys, key => daemon.Queue("HOLD", key), _ => ReadVerdict()).All(isHeld => isHeld);

    public bool Pin(IEnumerable<Resident> residents) =>
        Ask(residents, one => daemon.Queue("PIN", one.Key, $"{one.Bytes}"), _ => ReadVerdict()).All(isPin => isPin);

    /// <summary>Ends pins and holds.</summary>
    public void Unpin(IEnumerable<string> keys) =>
        Ask(keys, key => daemon.Queue("UNPIN", key), _ => daemon.ReadInteger());

    public void Delete(IEnumerable<string> keys) =>
        Ask(keys, key => daemon.Queue("DEL", key), _ => daemon.ReadInteger());

    /// <summary>Makes the pins durable. False if saving is off.</summary>
    public bool Save()
    {
        bool isOn = Figures().Has("saves");
        if (isOn)
        {
            daemon.Save();
        }

        return isOn;
    }

    /// <summary>Waits until each key passes a test, or none has for a time. Returns those that have not.</summary>
    public List<Resident> Await(IEnumerable<string> keys, Func<Resident, bool> isDone, TimeSpan patience)
    {
        List<Resident> left = [.. Peek(keys).Where(one => !isDone(one))];
        Stopwatch quiet = Stopwatch.StartNew();
        for (int pause = 1; left.Count > 0 && quiet.Elapsed < patience; pause = Math.Min(2 * pause, 50))
        {
            Thread.Sleep(pause);
            int before = left.Count;
            left = [.. Peek(left.Select(one => one.Key)).Where(one => !isDone(one))];
            quiet = left.Count < before ? Stopwatch.StartNew() : quiet;
        }

        return left;
    }

    private static List<TReply> Ask<T, TReply>(IEnumerable<T> items, Action<T> queue, Func<T, TReply> read)
    {
        List<TReply> replies = [];
        foreach (T[] batch in items.Chunk(BatchKeys))
        {
            Array.ForEach(batch, queue);
            replies.AddRange(batch.Select(read));
        }

        return replies;
    }

    private bool ReadVerdict()
    {
        int evicted = daemon.ReadArrayLength() - 1;
        bool isKept = !daemon.ReadBulk().SequenceEqual("skip"u8);
        for (; evicted > 0; evicted--)
        {
            daemon.ReadBulk();
        }

        return isKept;
    }
}
