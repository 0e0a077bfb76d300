using System.Text;

namespace Nfpl.Native.Tests;

/// <summary>A cache that does as its controller says, and checks the contract after every call.</summary>
internal sealed class ObedientCache(CacheController controller)
{
    private readonly byte[] _buffer = new byte[CacheController.MaxKeyLength];

    public CacheController Controller { get; private set; } = controller;

    public Dictionary<string, long> Stored { get; } = [];

    public HashSet<string> Pins { get; } = [];

    public List<string> Evicted { get; } = [];

    /// <summary>Every verdict and eviction so far, to compare two controllers by.</summary>
    public StringBuilder Decisions { get; } = new();

    public Verdict Access(string key, long size = 1) => Obey(key, size, Controller.Access(Bytes(key), size));

    public Verdict Pin(string key, long size = 1)
    {
        Verdict verdict = Controller.Pin(Bytes(key), size);
        if (verdict == Verdict.Skip)
        {
            Assert.Equal(0, Controller.EvictedCount);
            return verdict;
        }

        Pins.Add(key);
        return Obey(key, size, verdict);
    }

    /// <summary>A miss as nginx has it: a question for a guessed size, and then a file of another.</summary>
    public void StoreIfAllowed(string key, long guess, long size)
    {
        HashedKey hashed = Controller.Hash(Bytes(key));
        if (Controller.Record(hashed, guess) || Controller.AdmissionLimit(hashed) >= guess)
        {
            Obey(key, size, Controller.Adopt(hashed, size));
            Controller.RecordWrite(size);
        }
    }

    public void Anticipate(string key) => Controller.Anticipate(Controller.Hash(Bytes(key)));

    public void EvictOne()
    {
        Assert.Equal(Stored.Count > Pins.Count, Controller.Evict());
        TakeEvictions();
    }

    public void Unpin(string key)
    {
        Assert.Equal(Pins.Remove(key), Controller.Unpin(Bytes(key)));
        Assert.Equal(0, Controller.EvictedCount);
    }

    public void Remove(string key)
    {
        Pins.Remove(key);
        Assert.Equal(Stored.ContainsKey(key), Controller.Remove(Bytes(key)));
        TakeEvictions();
        Assert.All(Evicted, evicted => Assert.Equal(key, evicted));
    }

    public void Clear()
    {
        Controller.Clear();
        Stored.Clear();
        Pins.Clear();
    }

    public void SaveAndRestore() => Controller = CacheController.Restore(Controller.Saved());

    public void Reconfigure(ControllerOptions options)
    {
        Evicted.Clear();
        Controller = Controller.Reconfigure(options, key => Evict(Encoding.Latin1.GetString(key)));
    }

    /// <summary>Checks the controller's own invariants, and that it lists just what is stored.</summary>
    public void Audit()
    {
        Assert.Null(Controller.Parts.FindFault());
        List<string> listed = [];
        for (int cursor = 0; Controller.Scan(ref cursor, _buffer) is int length and > 0;)
        {
            listed.Add(Encoding.Latin1.GetString(_buffer, 0, length));
        }

        Assert.True(listed.Count == Stored.Count && Stored.Keys.ToHashSet().SetEquals(listed));
        ControllerStatistics figures = Controller.Statistics;
        Assert.Equal((Stored.Count, Stored.Values.Sum()), (figures.ResidentItems, figures.ResidentBytes));
        Assert.Equal((Pins.Count, Pins.Sum(key => Stored[key])), (figures.PinnedItems, figures.PinnedBytes));
        Assert.Equal(Stored.Count, figures.Admissions - figures.Evictions);
        Assert.InRange(figures.ResidentItems, 0, Controller.Options.CapacityItems);
        Assert.InRange(figures.ResidentBytes, 0, Controller.Options.CapacityBytes ?? long.MaxValue);
    }

    private static byte[] Bytes(string key) => Encoding.Latin1.GetBytes(key);

    private Verdict Obey(string key, long size, Verdict verdict)
    {
        bool wasStored = Stored.ContainsKey(key);
        Decisions.Append((int)verdict);
        TakeEvictions();
        if (verdict == Verdict.Skip)
        {
            // Nothing is evicted in vain: only a resident that could not take its new size goes.
            Assert.Equal(wasStored && !Pins.Contains(key) ? [key] : [], Evicted);
            return verdict;
        }

        Assert.Equal(wasStored, verdict == Verdict.Hit);
        Assert.DoesNotContain(key, Evicted);
        Stored[key] = size;
        return verdict;
    }

    private void TakeEvictions()
    {
        Evicted.Clear();
        for (int index = 0; index < Controller.EvictedCount; index++)
        {
            Evict(Encoding.Latin1.GetString(_buffer, 0, Controller.CopyEvictedKey(index, _buffer)));
        }
    }

    private void Evict(string key)
    {
        Assert.True(Stored.Remove(key), "An evicted key was not stored.");
        Assert.DoesNotContain(key, Pins);
        Evicted.Add(key);
        Decisions.Append(key.AsSpan().TrimEnd('.')).Append(' ');
    }
}
