using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>Hears of each change to an engine's leaders.</summary>
internal interface ILeaderListener
{
    void Promoted(int id);

    void Demoted(int id);
}

/// <summary>
/// The paper's S: the highest scores that fit, in a lazy heap. A pinned id leads outside the heap, and its room is
/// taken out of the capacity.
/// </summary>
internal sealed class Leaders(ControllerOptions options, Scores scores, int ids, ILeaderListener? listener)
{
    public const int BytesPerSizedId = sizeof(long) + MinHeap.BytesPerId;

    // Without sizes, only a pin takes a leader out of the middle. That is too rare to be worth an index.
    private readonly MinHeap _heap = new(options.CapacityItems, indexedIds: options.IsSized ? ids : 0);

    // Null without a byte capacity.
    private readonly long[]? _sizes = options.IsSized ? new long[ids] : null;
    private readonly Scores _scores = scores;
    private readonly bool _ranksPerByte = options.RanksPerByte;
    private long _bytes;

    /// <summary>The room for elected leaders.</summary>
    public Load Capacity { get; private set; } = options.Capacity with { Chunks = 0 };

    /// <summary>What the elected leaders take. Bytes stay 0 without a byte capacity.</summary>
    public Load Elected => new(_heap.Count, _bytes, 0);

    public bool IsSized => _sizes is not null;

    /// <summary>No score below this can be elected, or null if there is room or the ranks depend on sizes.</summary>
    public long? Floor => IsSized || _heap.Count == 0 || _heap.Count < Capacity.Items ? null : _heap.Floor;

    /// <summary>The elected leader with the lowest rank. There must be one.</summary>
    public int Lowest => _heap.FreshMin(new Ranking(this)).Id;

    public long SizeOf(int id) => _sizes?[id] ?? 0;

    public bool IsElected(int id) => (_scores.RoleOf(id) & ~Role.Nominee) == Role.Leader;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasRoomFor(int id) => _heap.Count < Capacity.Items && SizeOf(id) <= Capacity.Bytes - _bytes;

    /// <summary>Whether an id fits or outranks the lowest leader. Most fail cheaply, on the heap's floor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MayLead(int id, long score) => HasRoomFor(id)
        || (_heap.Count > 0 && Rank(id, score) >= _heap.Floor
            && Rank(id, score) >= _heap.FreshMin(new Ranking(this)).Rank);

    /// <summary>Records the size of an id that does not lead.</summary>
    public void Start(int id, long size) => _sizes?[id] = size;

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
    public void SetCapacity(Load capacity)
    {
        Capacity = capacity with { Chunks = 0 };
        while (!Elected.FitsIn(Capacity))
        {
            int lowest = Lowest;
            _heap.Pop();
            _bytes -= SizeOf(lowest);
            Demote(lowest);
        }
    }

    /// <summary>Makes an id lead whatever its score. The caller takes its room out of the capacity.</summary>
    public void Pin(int id)
    {
        Depose(id);
        Promote(id);
        _scores.Grant(id, Role.Pinned);
    }

    /// <summary>Ends an id's lead, pinned or elected, if it has one.</summary>
    public void Depose(int id)
    {
        if (IsElected(id))
        {
            _heap.Remove(id);
            _bytes -= SizeOf(id);
        }

        if (_scores.IsLeader(id))
        {
            Demote(id);
        }
    }

    /// <summary>Makes an id a leader if it outranks all the leaders that must go for it to fit.</summary>
    public bool Offer(int id, long score)
    {
        if (Capacity.Items == 0 || SizeOf(id) > Capacity.Bytes)
        {
            return false;
        }

        MinHeap.Node candidate = new(Rank(id, score), id);
        (int countBefore, long bytesBefore) = (_heap.Count, _bytes);
        while (!HasRoomFor(id))
        {
            MinHeap.Node lowest = _heap.FreshMin(new Ranking(this));
            if (candidate.IsBelow(lowest))
            {
                _heap.Unpop(countBefore);
                _bytes = bytesBefore;
                return false;
            }

            _heap.Pop();
            _bytes -= SizeOf(lowest.Id);
        }

        for (int index = countBefore - 1; index >= _heap.Count; index--)
        {
            Demote(_heap[index]);
        }

        Seat(id, score);
        listener?.Promoted(id);
        return true;
    }

    /// <summary>Makes an id that fits a leader. The listener hears nothing.</summary>
    public void Seat(int id, long score)
    {
        _heap.Push(id, Rank(id, score));
        _bytes += SizeOf(id);
        _scores.Grant(id, Role.Leader);
    }

    /// <summary>Reads some leaders' scores again, by their places in the heap, after the noise has changed.</summary>
    public void Rerank(int from, int below) => _heap.Refresh(new Ranking(this), from, below);

    public void Clear()
    {
        _heap.Clear();
        _bytes = 0;
    }

    /// <summary>Whether the heap, the roles and the totals agree. O(N), for audits.</summary>
    public bool IsSound()
    {
        Load elected = default;
        for (int id = 0; id < _scores.Ids; id++)
        {
            elected += IsElected(id) ? new Load(1, SizeOf(id), 0) : default;
        }

        for (int index = 0; index < _heap.Count; index++)
        {
            if (!IsElected(_heap[index]))
            {
                return false;
            }
        }

        return elected == Elected && elected.FitsIn(Capacity) && _heap.IsSound(new Ranking(this));
    }

    private void Resize(int id, long size)
    {
        bool elected = IsElected(id);
        if (elected)
        {
            Depose(id);
        }

        Start(id, size);
        if (elected)
        {
            Offer(id, _scores.ScoreOf(id));
        }
    }

    private void Promote(int id)
    {
        _scores.Grant(id, Role.Leader);
        listener?.Promoted(id);
    }

    private void Demote(int id)
    {
        _scores.Revoke(id, Role.Leader | Role.Pinned);
        listener?.Demoted(id);
    }

    // The bits of doubles that are not negative order as the doubles do.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Rank(int id, long score) =>
        _ranksPerByte ? BitConverter.DoubleToInt64Bits((double)score / Math.Max(1, SizeOf(id))) : score;

    private readonly struct Ranking(Leaders leaders) : IRanking
    {
        public long Rank(int id) => leaders.Rank(id, leaders._scores.ScoreOf(id));
    }
}
