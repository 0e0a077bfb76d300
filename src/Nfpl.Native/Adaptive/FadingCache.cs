using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>
/// Chooses residents by fading counts, behind a window of the newest keys. The live cache and each of the tuner's
/// miniatures is one of these.
///
/// Counts fade by forward decay: instead of every count shrinking, the weight of a new request grows. Only the
/// requested key's count moves, and only upwards, so the lazy heap stays valid and a hit costs one addition. Before the
/// weight can overflow, all counts are scaled down by a power of two, which loses nothing but the negligible ones.
/// Only +, ×, ÷ and comparisons are used, so every processor makes the same decisions.
/// </summary>
internal sealed partial class FadingCache
{
    public const int BytesPerEntry = sizeof(float);
    public const int BytesPerSlot = MinHeap.BytesPerNode + MinHeap.BytesPerId + SlotList.BytesPerSlot;

    private const double MaxWeight = 1L << 60;
    private const float MaxCount = 1e30f;
    private const float Negligible = 1e-12f;
    private const int RequestsPerTick = 16;
    private const double BurstWindows = 2;
    private const double MinBurstCapacities = 0.25;
    private const double Ln2 = 0.6931471805599453;

    private readonly SlotTable _slots;
    private readonly float[] _counts;
    private readonly MinHeap _main;
    private readonly SlotList _window;
    private readonly bool _isSized;
    private readonly bool _ranksPerByte;
    private float _weight = 1;
    private uint _clock;

    // In requests: hits in the window that come sooner than this after the last counted one are a burst.
    private uint _burstLength;

    public FadingCache(SlotTable slots, int entries, ControllerOptions options, Setting setting)
    {
        _slots = slots;
        _counts = new float[entries];
        _main = new MinHeap(slots.Length, slots.Length);
        _window = new SlotList(slots);
        _isSized = options.IsSized;
        _ranksPerByte = options.RanksPerByte;
        Tune(setting);
    }

    public Setting Setting { get; private set; }

    /// <summary>What a request adds to a count now. It falls only when the counts are rescaled.</summary>
    public float Weight => _weight;

    /// <summary>How many objects like the present residents the cache holds when full.</summary>
    public double Holds
    {
        get
        {
            (Load used, Load capacity) = (_slots.Used, _slots.Capacity);
            return _isSized && used.Bytes > 0
                ? Math.Min(capacity.Items, (double)used.Items * capacity.Bytes / used.Bytes)
                : capacity.Items;
        }
    }

    /// <summary>Four entries' counts against a growing weight: comparable at this moment only.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<float> RawCounts(int first) => Vector128.Create(_counts, first);

    /// <summary>An entry's count, in fresh requests.</summary>
    public double CountOf(int entry) => (double)_counts[entry] / _weight;

    public void SetCount(int entry, double requests) => _counts[entry] = (float)Math.Min(requests * _weight, MaxCount);

    public void Forget(int entry) => _counts[entry] = 0;

    /// <summary>Takes a request for an entry, whose slot is -1 on a miss.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(int entry, int slot)
    {
        if (++_clock % RequestsPerTick == 0)
        {
            Tick();
        }

        if (slot >= 0 && _slots[slot].Place == Place.Window)
        {
            _window.Renew(slot);
            ref uint countedAt = ref _slots[slot].CountedAt;
            if (_clock - countedAt < _burstLength)
            {
                return;
            }

            countedAt = _clock;
        }

        _counts[entry] += _weight;
    }

    /// <summary>Starts holding a resident, in the main part or the window.</summary>
    public void Attach(int slot, Place place)
    {
        _slots[slot].Place = place;
        if (place == Place.Window)
        {
            _slots[slot].CountedAt = _clock;
            _window.Append(slot);
        }
        else
        {
            _main.Push(slot, RankOf(slot));
        }
    }

    /// <summary>Stops holding a resident that is not pinned.</summary>
    public void Detach(int slot)
    {
        if (_slots[slot].Place == Place.Window)
        {
            _window.Remove(slot);
        }
        else
        {
            _main.Remove(slot);
        }
    }

    public void Clear()
    {
        _main.Clear();
        _window.Clear();
    }

    /// <summary>Whether each resident is held where its slot says. O(C), for audits.</summary>
    public bool IsSound()
    {
        Load window = default;
        for (int slot = 0; slot < _slots.HighWater; slot++)
        {
            Place place = _slots[slot].Place;
            window += place == Place.Window ? _slots[slot].Load : default;
            if (_main.Contains(slot) != (place == Place.Main) || _window.Contains(slot) != (place == Place.Window))
            {
                return false;
            }
        }

        return window == _window.Load && _main.IsSound(new Ranking(this));
    }

    public void Save(ref StateWriter writer, int entries)
    {
        writer.WriteSingle(_weight);
        writer.Write(_clock);
        writer.Write(_burstLength);
        foreach (float count in _counts.AsSpan(0, entries))
        {
            writer.WriteSingle(count);
        }

        _window.Save(ref writer);
        for (int slot = _window.Oldest; slot >= 0; slot = _window.Newer(slot))
        {
            writer.Write(_clock - _slots[slot].CountedAt);
        }
    }

    /// <summary>Fills an empty cache, whose slots are restored and marked as main or pinned.</summary>
    public void Restore(ref StateReader reader, int entries)
    {
        _weight = reader.ReadSingle((float)MaxWeight);
        StateReader.Require(_weight >= 1, "the fading clock is out of range");
        _clock = (uint)reader.ReadLong(uint.MaxValue);
        _burstLength = (uint)reader.ReadLong(uint.MaxValue);
        foreach (ref float count in _counts.AsSpan(0, entries))
        {
            count = reader.ReadSingle(MaxCount);
        }

        _window.Restore(ref reader, entries);
        for (int slot = _window.Oldest; slot >= 0; slot = _window.Newer(slot))
        {
            _slots[slot].Place = Place.Window;
            _slots[slot].CountedAt = _clock - (uint)reader.ReadLong(uint.MaxValue);
        }

        for (int slot = 0; slot < _slots.HighWater; slot++)
        {
            if (_slots[slot].Place == Place.Main)
            {
                Attach(slot, Place.Main);
            }
        }
    }

    /// <summary>Takes over another cache's window, in order, for the residents that both have.</summary>
    public void CopyWindow(FadingCache other, ReadOnlySpan<int> entryHere)
    {
        for (int old = other._window.Oldest; old >= 0; old = other._window.Newer(old))
        {
            int entry = entryHere[other._slots[old].Entry];
            if (entry >= 0 && _slots.SlotOf(entry) is int slot and >= 0)
            {
                Detach(slot);
                Attach(slot, Place.Window);
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Tick()
    {
        double holds = Math.Max(Holds, RequestsPerTick);
        _burstLength = (uint)(holds * Math.Max(Setting.Window * BurstWindows, MinBurstCapacities));

        // A float cannot take a step below its precision, so a large cache takes longer steps, less often.
        double halfLife = Setting.HalfLife * holds;
        uint step = Math.Max(RequestsPerTick, BitOperations.RoundUpToPowerOf2((uint)(halfLife / 1024)));
        if (_clock % step == 0)
        {
            _weight = (float)(_weight * (1 + (Ln2 * step / halfLife)));
            if (_weight > MaxWeight)
            {
                Rescale();
            }
        }
    }

    private void Rescale()
    {
        const float Factor = (float)(1 / MaxWeight);
        _weight *= Factor;
        foreach (ref float count in _counts.AsSpan())
        {
            // Skipping zeros leaves unused pages untouched.
            if (count != 0)
            {
                count = count < Negligible / Factor ? 0 : count * Factor;
            }
        }

        _main.Rebuild(new Ranking(this));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Worth(float count, long size) => _ranksPerByte ? count / Math.Max(1, size) : count;

    /// <summary>The worth's bits, which order as it does, above the entry, which breaks ties.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long RankOf(int slot)
    {
        ref Slot resident = ref _slots[slot];
        float worth = Worth(_counts[resident.Entry], resident.Size);
        return ((long)BitConverter.SingleToInt32Bits(worth) << 32) | (uint)resident.Entry;
    }

    private readonly struct Ranking(FadingCache cache) : IRanking
    {
        public long Rank(int id) => cache.RankOf(id);
    }
}
