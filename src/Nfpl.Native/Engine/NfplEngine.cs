using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>Hears of each change to an engine's leaders.</summary>
internal interface ILeaderListener
{
    void Promoted(int id);

    void Demoted(int id);
}

/// <summary>
/// Algorithm 1 of the paper, over dense ids: exact counts, and the leaders that they elect. This part counts.
///
/// Each id has a 16-bit word that says whether it leads, and how many more counts leave its score where it is. The
/// common request subtracts from that word and is done: no division, no heap, one cache line. Only when the word goes
/// negative is the score worked out. S-NFPL and D-NFPL keep the word at zero, and so always take that path.
/// </summary>
internal sealed partial class NfplEngine
{
    public const int BytesPerId = sizeof(short) + WideCounts.BytesPerCount + sizeof(int);
    public const int BytesPerSizedId = BytesPerId + sizeof(long) + MinHeap.BytesPerId;

    private const int LeaderBit = 1;
    private const int NomineeBit = 2;
    private const int PinBit = 4;
    private const int FlagBits = 3;
    private const int FlagMask = LeaderBit | NomineeBit | PinBit;
    private const int MaxCountdown = short.MaxValue >> FlagBits;

    // The countdown, above the flags. An id's count is its _due minus its countdown.
    private readonly short[] _words;
    private WideCounts _due;

    // Null in a catalog, where an id's hash comes from its number.
    private readonly ulong[]? _hashes;

    // Null without a byte capacity.
    private readonly long[]? _sizes;
    private readonly ulong _catalogSalt;
    private readonly bool _takesAll;
    private Sampler _sampler;
    private Noise _noise;
    private bool _countedInBatch;

    /// <summary>An engine with no ids yet. The capacity in items sizes the noise.</summary>
    public NfplEngine(ControllerOptions options, int ids, ulong[]? hashes, ILeaderListener? listener)
    {
        ulong seed = options.Policy.SeedOrRandom();
        _words = new short[ids];
        _due = new WideCounts(ids);
        _hashes = hashes;
        _sizes = options.IsSized ? new long[ids] : null;
        _catalogSalt = Hashing.Secret(seed, 5);
        _sampler = new Sampler(options.Policy, seed);
        _takesAll = _sampler.TakesAll;
        _noise = new Noise(options.Policy, options.CapacityItems, seed);

        // Without sizes, only a pin takes a leader out of the middle. That is too rare to be worth an index.
        _leaders = new MinHeap(options.CapacityItems, indexedIds: options.IsSized ? ids : 0);
        _nominees = GC.AllocateUninitializedArray<int>(ids);
        _ranksPerByte = options.RanksPerByte;
        _listener = listener;
        Capacity = new Load(options.CapacityItems, options.CapacityBytes ?? long.MaxValue, 0);
    }

    /// <summary>Ids below this are in use.</summary>
    public int Ids { get; private set; }

    /// <summary>Requests that passed the sampler, leaving out those that <see cref="TryCount"/> took.</summary>
    public long Counted { get; private set; }

    public long ScoreUpdates { get; set; }

    public double Eta => (double)_noise.Eta / (1 << Noise.FractionBits);

    /// <summary>
    /// The words for <see cref="TryCount"/>. There are none if anything keeps time: a batch, sampling, or noise that
    /// changes. So one bounds check rules out all of these.
    /// </summary>
    public short[] TimelessWords => _takesAll && _noise.DoublesAfter == long.MaxValue && _noise.IsLazy ? _words : [];

    public bool IsLeader(int id) => (_words[id] & LeaderBit) != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long CountOf(int id) => _due[id] - (_words[id] >> FlagBits);

    /// <summary>All ones for each of four ids that leads.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<int> AreLeaders(int first) => -(WordsOf(first) & Vector128.Create(LeaderBit));

    /// <summary>Four ids' counts, rounded. Those past 2^31 are given as about that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<float> CountsOf(int first) =>
        Vector128.ConvertToSingle(_due.Capped(first) - (WordsOf(first) >> FlagBits));

    public long SizeOf(int id) => _sizes?[id] ?? 0;

    public long ScoreOf(int id) => _noise.Score(HashOf(id), CountOf(id));

    /// <summary>The id's noise as it is now, in requests.</summary>
    public double GammaOf(int id) => (double)_noise.Gamma(HashOf(id)) / (1 << Noise.FractionBits);

    /// <summary>Starts the next unused id, or gives one that does not lead to a new key.</summary>
    /// <returns>The id's score.</returns>
    public long Start(int id, long count, long size)
    {
        Ids = Math.Max(Ids, id + 1);
        _words[id] &= NomineeBit;
        _sizes?[id] = size;
        long score = _noise.Score(HashOf(id), count);
        Schedule(id, count, score);
        return score;
    }

    /// <summary>Starts an id at its first request, which follows. Its noise alone may elect it.</summary>
    public void Enter(int id, long size)
    {
        long score = Start(id, count: 0, size);
        if (!_takesAll || MayLead(id, score))
        {
            Nominate(id);
        }
    }

    /// <summary>Takes a request that moves no score. If it returns false, <see cref="Request"/> must take it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryCount(short[] timelessWords, int id, out bool leads)
    {
        if ((uint)id < (uint)timelessWords.Length && timelessWords[id] - (1 << FlagBits) is int left and >= 0)
        {
            timelessWords[id] = (short)left;
            leads = (left & LeaderBit) != 0;
            return true;
        }

        return leads = false;
    }

    /// <summary>Takes one request, and says whether it was counted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Request(int id, bool hit, bool observed = true)
    {
        bool counted = (_takesAll || _sampler.Next(hit)) && observed;
        if (counted)
        {
            Counted++;
            _countedInBatch = true;
            if ((_words[id] -= 1 << FlagBits) < 0)
            {
                Rescore(id);
            }
        }

        if (_countedInBatch && _sampler.IsAtBatchEnd)
        {
            _countedInBatch = false;
            if (_nomineeCount > 0 || Counted > _noise.DoublesAfter || _noise.IsRedrawn)
            {
                Update();
            }
        }

        return counted;
    }

    /// <summary>Sets the clock to where another engine's was, so that the noise goes on from there.</summary>
    public void ResumeAt(long counted)
    {
        Counted = counted;
        _noise.GrowTo(counted);
    }

    public void Clear()
    {
        _words.AsSpan(0, Ids).Clear();
        _leaders.Clear();
        (Ids, _nomineeCount, _countedInBatch, _leaderBytes) = (0, 0, false, 0);
        ResumeAt(0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector128<int> WordsOf(int first)
    {
        long four = MemoryMarshal.Read<long>(MemoryMarshal.AsBytes(_words.AsSpan(first, Vector128<int>.Count)));
        return Vector128.WidenLower(Vector128.CreateScalar(four).AsInt16());
    }

    /// <summary>What an id's noise is drawn from. Noise that is redrawn need not follow a key from id to id.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong HashOf(int id) =>
        _noise.IsRedrawn ? (uint)id : _hashes?[id] ?? (_catalogSalt + ((ulong)id * 0xD1342543DE82EF95));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Rescore(int id)
    {
        long count = Math.Min(_due[id] + 1, Noise.MaxCount);
        if (_noise.IsRedrawn)
        {
            Schedule(id, count, 0);
            ScoreUpdates++;
            return;
        }

        long score = _noise.Score(HashOf(id), count);
        Schedule(id, count, score);

        // A countdown also ends early: when it was too long for its word, or its line left the grid as η doubled.
        if (_noise.IsLazy && score - _noise.Eta < (count - 1) << Noise.FractionBits)
        {
            return;
        }

        ScoreUpdates++;
        if (IsLeader(id))
        {
            return;
        }

        if (!_takesAll || Counted > _noise.DoublesAfter)
        {
            Nominate(id);
        }
        else if (MayLead(id, score) && Offer(id, score))
        {
            Promotions++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Schedule(int id, long count, long score)
    {
        int countdown = _noise.IsLazy ? (int)Math.Min((score >> Noise.FractionBits) - count, MaxCountdown) : 0;
        _due[id] = count + countdown;
        _words[id] = (short)((countdown << FlagBits) | (_words[id] & FlagMask));
    }
}
