using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

// This part elects. The leaders are the highest scores that fit, kept in a lazy heap. An id whose score rose during a
// batch is a nominee, and challenges the lowest leaders when the batch ends. A pinned id leads outside the heap.
internal sealed partial class NfplEngine
{
    private readonly MinHeap _leaders;
    private readonly int[] _nominees;
    private readonly bool _ranksPerByte;
    private readonly ILeaderListener? _listener;
    private int _nomineeCount;
    private long _leaderBytes;

    /// <summary>The room for elected leaders.</summary>
    public Load Capacity { get; private set; }

    /// <summary>What the elected leaders take. Bytes stay 0 without a byte capacity.</summary>
    public Load Elected => new(_leaders.Count, _leaderBytes, 0);

    /// <summary>Ids that came out of an update as new leaders.</summary>
    public long Promotions { get; private set; }

    /// <summary>Nominates a requested id if it could lead without displacing anyone, as after an unpinning.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void NominateIfRoom(int id)
    {
        if (HasRoomFor(id))
        {
            Nominate(id);
        }
    }

    /// <summary>Records an id's size. A leader whose size changed has to win its place again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetSize(int id, long size)
    {
        if (_sizes is not null && _sizes[id] != size)
        {
            Resize(id, size);
        }
    }

    /// <summary>Changes the room, and demotes the lowest leaders until the rest fit.</summary>
    public void SetCapacity(int items, long bytes)
    {
        Capacity = new Load(items, bytes, 0);
        while (!Elected.FitsIn(Capacity))
        {
            int lowest = _leaders.FreshMin(new Ranking(this)).Id;
            _leaders.Pop();
            _leaderBytes -= SizeOf(lowest);
            Demote(lowest);
        }
    }

    /// <summary>Makes an id lead whatever its score. The caller takes its room out of the capacity.</summary>
    public void Pin(int id)
    {
        Depose(id);
        Promote(id);
        _words[id] |= PinBit;
    }

    /// <summary>Ends an id's lead, pinned or elected, if it has one.</summary>
    public void Depose(int id)
    {
        if (IsElected(id))
        {
            _leaders.Remove(id);
            _leaderBytes -= SizeOf(id);
        }

        if (IsLeader(id))
        {
            Demote(id);
        }
    }

    /// <summary>Lets an id that does not lead challenge the leaders now, outside an update.</summary>
    public void Offer(int id) => Offer(id, ScoreOf(id));

    /// <summary>Elects among all ids, in O(N). Needed when every score may have moved.</summary>
    public void ElectAll()
    {
        _leaders.Rebuild(new Ranking(this));
        OfferNominees();
        for (int id = NextHopeful(0); id < Ids; id = NextHopeful(id + 1))
        {
            if (!IsLeader(id) && ScoreOf(id) is long score && MayLead(id, score))
            {
                Nominate(id);
                Offer(id, score);
            }
        }

        DismissNominees();
    }

    /// <summary>Whether the heap, the flags and the totals agree. O(N), for audits.</summary>
    public bool IsSound()
    {
        Load elected = default;
        int nominees = 0;
        for (int id = 0; id < Ids; id++)
        {
            nominees += (_words[id] & NomineeBit) / NomineeBit;
            elected += IsElected(id) ? new Load(1, SizeOf(id), 0) : default;
        }

        for (int index = 0; index < _leaders.Count; index++)
        {
            if (!IsElected(_leaders[index]))
            {
                return false;
            }
        }

        return elected == Elected && elected.FitsIn(Capacity) && nominees == _nomineeCount
            && _leaders.IsSound(new Ranking(this));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Update()
    {
        bool doubles = Counted > _noise.DoublesAfter;
        if (doubles)
        {
            _noise.GrowTo(Counted);
        }

        if (_noise.IsRedrawn)
        {
            _noise.Redraw(_noise.Round + 1);
        }

        if (doubles || _noise.IsRedrawn)
        {
            ElectAll();
        }
        else
        {
            OfferNominees();
            DismissNominees();
        }
    }

    /// <summary>Skips ids, four at a time, for as long as none of them can reach the lowest leader's score.</summary>
    private int NextHopeful(int id)
    {
        const int Lanes = 4;
        if (id % Lanes != 0 || _sizes is not null || _leaders.Count == 0 || _leaders.Count < Capacity.Items)
        {
            return id;
        }

        // Lowered by more than floats can err, so that they spare work and decide nothing.
        float floor = Math.Min(_leaders.Floor / (float)(1 << Noise.FractionBits), 1 << 30) * 0.9999f;
        while (id + Lanes <= Ids && Vector128.LessThanAll(CountsOf(id) + _noise.Most(id), Vector128.Create(floor)))
        {
            id += Lanes;
        }

        return id;
    }

    /// <summary>Enters an id in the next update, unless it leads.</summary>
    private void Nominate(int id)
    {
        if ((_words[id] & FlagMask) == 0)
        {
            _words[id] |= NomineeBit;
            _nominees[_nomineeCount++] = id;
        }
    }

    private void OfferNominees()
    {
        foreach (int id in _nominees.AsSpan(0, _nomineeCount))
        {
            long score = ScoreOf(id);
            if (!IsLeader(id) && MayLead(id, score))
            {
                Offer(id, score);
            }
        }
    }

    /// <summary>Ends an update. Promotions are counted now, as a later nominee can displace an earlier one.</summary>
    private void DismissNominees()
    {
        foreach (int id in _nominees.AsSpan(0, _nomineeCount))
        {
            _words[id] &= ~NomineeBit;
            Promotions += _words[id] & LeaderBit;
        }

        _nomineeCount = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasRoomFor(int id) => _leaders.Count < Capacity.Items && SizeOf(id) <= Capacity.Bytes - _leaderBytes;

    /// <summary>Whether an id fits or outranks the lowest leader. Most fail cheaply, on the heap's floor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool MayLead(int id, long score) => HasRoomFor(id)
        || (_leaders.Count > 0 && Rank(id, score) >= _leaders.Floor
            && Rank(id, score) >= _leaders.FreshMin(new Ranking(this)).Rank);

    /// <summary>Makes an id a leader if it outranks all the leaders that must go for it to fit.</summary>
    private bool Offer(int id, long score)
    {
        if (Capacity.Items == 0 || SizeOf(id) > Capacity.Bytes)
        {
            return false;
        }

        MinHeap.Node candidate = new(Rank(id, score), id);
        (int countBefore, long bytesBefore) = (_leaders.Count, _leaderBytes);
        while (!HasRoomFor(id))
        {
            MinHeap.Node lowest = _leaders.FreshMin(new Ranking(this));
            if (candidate.IsBelow(lowest))
            {
                _leaders.Unpop(countBefore);
                _leaderBytes = bytesBefore;
                return false;
            }

            _leaders.Pop();
            _leaderBytes -= SizeOf(lowest.Id);
        }

        for (int index = countBefore - 1; index >= _leaders.Count; index--)
        {
            Demote(_leaders[index]);
        }

        Seat(id, score);
        Promote(id);
        return true;
    }

    private bool IsElected(int id) => (_words[id] & (LeaderBit | PinBit)) == LeaderBit;

    private void Seat(int id, long score)
    {
        _leaders.Push(id, Rank(id, score));
        _leaderBytes += SizeOf(id);
    }

    private void Resize(int id, long size)
    {
        bool elected = IsElected(id);
        if (elected)
        {
            Depose(id);
        }

        _sizes?[id] = size;
        if (elected)
        {
            Offer(id);
        }
    }

    private void Promote(int id)
    {
        _words[id] |= LeaderBit;
        _listener?.Promoted(id);
    }

    private void Demote(int id)
    {
        _words[id] &= ~(LeaderBit | PinBit);
        _listener?.Demoted(id);
    }

    // The bits of doubles that are not negative order as the doubles do.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Rank(int id, long score) =>
        _ranksPerByte ? BitConverter.DoubleToInt64Bits((double)score / Math.Max(1, SizeOf(id))) : score;

    private readonly struct Ranking(NfplEngine engine) : IRanking
    {
        public long Rank(int id) => engine.Rank(id, engine.ScoreOf(id));
    }
}
