using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Picks the live cache's setting by trying them all. A hash chooses a share of the keys, and their requests are
/// replayed through one miniature for each setting, and one for L-NFPL, each with that share of the capacity. A
/// miniature's cost is its misses plus the write cost of its admissions, and fades. The cheapest wins once its lead is
/// clear. The sample is a few hundred residents whatever the capacity, so settings that are close cannot be told apart.
/// </summary>
internal sealed class Tuner
{
    private const int ShareBits = 24;
    private const int WholeShare = 1 << ShareBits;
    private const int RequestsPerReview = 16;
    private const double Ln2 = 0.6931471805599453;
    private const int MinSampled = 64;
    private const int EntriesPerResident = 16;
    private const int BytesPerResident = 2440;

    /// <summary>A cost halves every this many miniature capacities' worth of sampled requests.</summary>
    private const double CostHalfLife = 8;

    /// <summary>How many misses a setting must be cheaper by to take over.</summary>
    private const double Lead = 4;

    private readonly ControllerOptions _options;
    private readonly FadingCache _live;
    private readonly KeyTable _table;
    private readonly Miniature[] _miniatures;
    private readonly NfplEngine _nfpl;

    // One for each miniature, then L-NFPL's.
    private readonly double[] _costs;
    private readonly bool _weighsBytes;
    private readonly int _residents;

    // Keys are sampled with probability _share / WholeShare.
    private int _share;
    private int _sinceReview;
    private int _choice;

    public Tuner(ControllerOptions options, FadingCache live)
    {
        _options = options;
        _live = live;
        _weighsBytes = options.IsSized && !options.RanksPerByte;
        _residents = ResidentsFor(options);
        int entries = EntriesPerResident * _residents;
        _table = new KeyTable(entries);
        _miniatures = Array.ConvertAll(Setting.All, setting => new Miniature(MaxSlots, entries, options, setting));
        PolicyOptions exact = new() { Objective = options.Policy.Objective, Seed = options.Policy.Seed };
        ControllerOptions small = options with { CapacityItems = MaxSlots, Policy = exact };
        _nfpl = new NfplEngine(small, entries, _table.Hashes, listener: null);
        _costs = new double[_miniatures.Length + 1];
        SetShare(ShareFor(options.CapacityItems));
    }

    /// <summary>Whether L-NFPL itself is the cheapest choice.</summary>
    public bool PrefersNfpl => _choice == _miniatures.Length;

    public string ChoiceName => PrefersNfpl ? "l-nfpl" : _live.Setting.Name;

    private int MaxSlots => 2 * _residents;

    public static int MemoryBytes(ControllerOptions options) => BytesPerResident * ResidentsFor(options);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Observe(ulong hash, long size)
    {
        if (IsSampled(hash))
        {
            Replay(hash, _options.IsSized ? size : 0);
        }
    }

    public void Clear()
    {
        _table.Clear();
        _nfpl.Clear();
        foreach (Miniature miniature in _miniatures)
        {
            miniature.Clear();
        }

        Array.Clear(_costs);
        Choose(0);
    }

    public void Save(ref StateWriter writer)
    {
        writer.Write(_share);
        writer.Write(_sinceReview);
        writer.Write(_choice);
        writer.Write(Array.IndexOf(Setting.All, _live.Setting));
        _table.Save(ref writer);
        _nfpl.Save(ref writer);
        foreach (Miniature miniature in _miniatures)
        {
            miniature.Save(ref writer, _table.Count);
        }

        foreach (double cost in _costs)
        {
            writer.WriteDouble(cost);
        }
    }

    /// <summary>Fills an empty tuner from one that had these options, and that ranked keys as this one does.</summary>
    public void Restore(ref StateReader reader, ControllerOptions saved)
    {
        SetShare(reader.ReadInt(WholeShare), saved);
        _sinceReview = reader.ReadInt(RequestsPerReview - 1);
        _choice = reader.ReadInt(_miniatures.Length);
        _live.Tune(Setting.All[reader.ReadInt(_miniatures.Length - 1)]);
        _table.Restore(ref reader);
        _nfpl.Restore(ref reader, _table.Count);
        foreach (Miniature miniature in _miniatures)
        {
            miniature.Restore(ref reader, _table.Count);
        }

        foreach (ref double cost in _costs.AsSpan())
        {
            cost = reader.ReadDouble();
        }

        if (saved.Capacity != _options.Capacity)
        {
            SetShare(_options.IsSized ? _share : ShareFor(_options.CapacityItems));
        }
    }

    /// <summary>What a miniature aims to hold. Sizes make a sample noisier, so they get a larger one.</summary>
    private static int ResidentsFor(ControllerOptions options) => options.IsSized ? 512 : 256;

    private int ShareFor(double holds) => (int)Math.Clamp(WholeShare * (_residents / holds), 1, WholeShare);

    // The table uses a hash's lowest byte and highest half.
    private bool IsSampled(ulong hash) => (uint)hash >> (32 - ShareBits) < _share;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Replay(ulong hash, long size)
    {
        int entry = _table.Find(hash);
        if (entry < 0)
        {
            entry = Track(hash, size);
        }

        double missCost = _weighsBytes ? size : 1;
        double admitCost = missCost * (1 + _options.Policy.WriteCost);
        for (int index = 0; index < _miniatures.Length; index++)
        {
            Verdict verdict = _miniatures[index].Access(entry, size);
            _costs[index] += verdict == Verdict.Hit ? 0 : verdict == Verdict.Skip ? missCost : admitCost;
        }

        _nfpl.SetSize(entry, size);
        bool led = _nfpl.IsLeader(entry);
        _nfpl.NominateIfRoom(entry);
        _nfpl.Request(entry, led);
        _costs[^1] += led ? 0 : _nfpl.IsLeader(entry) ? admitCost : missCost;

        if (++_sinceReview == RequestsPerReview)
        {
            _sinceReview = 0;
            Review();
        }
    }

    private int Track(ulong hash, long size)
    {
        // The first miniature stands for them all. Another may lose a resident, but only the least worthy of a block.
        int entry = _table.Add(hash, new Forgetting(_miniatures[0].Slots, _nfpl, _miniatures[0].Cache));
        _nfpl.Enter(entry, size);
        foreach (Miniature miniature in _miniatures)
        {
            miniature.Remove(entry);
            miniature.Cache.Forget(entry);
        }

        return entry;
    }

    private void Review()
    {
        double holds = _live.Holds;
        int wanted = ShareFor(holds);
        if (_options.IsSized && (wanted >= 1.5 * _share || 1.5 * wanted <= _share))
        {
            SetShare(wanted);
        }

        double sampled = Math.Max(holds * _share / WholeShare, MinSampled);
        double kept = 1 - (Ln2 * RequestsPerReview / (CostHalfLife * sampled));
        int cheapest = 0;
        for (int index = 0; index < _costs.Length; index++)
        {
            _costs[index] = _costs[index] < 1e-9 ? 0 : _costs[index] * kept;
            cheapest = _costs[index] < _costs[cheapest] ? index : cheapest;
        }

        double unit = _weighsBytes ? _options.Capacity.Bytes / holds : 1;
        if (_costs[cheapest] + (Lead * unit) < _costs[_choice])
        {
            Choose(cheapest);
        }
        else if (_costs[0] < unit)
        {
            // Everything fits, so no setting can show its worth. The first is the safest for whatever comes next.
            Choose(0);
        }
    }

    private void Choose(int choice)
    {
        _choice = choice;
        _live.Tune(PrefersNfpl ? _live.Setting : Setting.All[choice]);
    }

    private void SetShare(int share, ControllerOptions? options = null)
    {
        _share = share;
        for (int entry = 0; entry < _table.Count; entry++)
        {
            if (!IsSampled(_table.Hashes[entry]))
            {
                _nfpl.Depose(entry);
                foreach (Miniature miniature in _miniatures)
                {
                    miniature.Remove(entry);
                }
            }
        }

        Load whole = (options ?? _options).Capacity;
        double fraction = (double)share / WholeShare;
        int items = (int)Math.Clamp(Math.Round(whole.Items * fraction), 1, MaxSlots);
        Load capacity = new(items, (long)(whole.Bytes * fraction), 0);
        _nfpl.SetCapacity(capacity.Items, capacity.Bytes);
        foreach (Miniature miniature in _miniatures)
        {
            miniature.SetCapacity(capacity);
        }
    }
}
