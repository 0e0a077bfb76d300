using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>What an id is to the election. The bits share a word with its countdown, so one load serves both.</summary>
[Flags]
internal enum Role : short
{
    None = 0,
    Leader = 1,
    Nominee = 2,
    Pinned = 4,
}

/// <summary>
/// Each id's exact count, and the score that <see cref="Native.Noise"/> makes of it.
///
/// Each id has a 16-bit word that holds its role, and how many more counts leave its score where it is. The common
/// request subtracts from that word and is done: no division, no heap, one cache line. Only when the word goes negative
/// is the score worked out. S-NFPL and D-NFPL keep the countdown at zero, and so always take that path.
/// </summary>
/// <param name="options">The policy, and the capacity that sizes its noise.</param>
/// <param name="seed">Fixes the noise.</param>
/// <param name="ids">All ids are below this.</param>
/// <param name="hashes">Null in a catalog, where an id's hash comes from its number.</param>
internal sealed class Scores(ControllerOptions options, ulong seed, int ids, ulong[]? hashes)
{
    public const int BytesPerId = sizeof(short) + WideCounts.BytesPerCount;

    private const int RoleBits = 3;
    private const int RoleMask = (1 << RoleBits) - 1;
    private const int MaxCountdown = short.MaxValue >> RoleBits;

    public Noise Noise = new(options.Policy, options.CapacityItems, seed);

    // The countdown, above the role. An id's count is its _due minus its countdown.
    private readonly short[] _words = new short[ids];
    private readonly ulong _catalogSalt = Hashing.Secret(seed, 5);
    private WideCounts _due = new(ids);

    /// <summary>Ids below this are in use.</summary>
    public int Ids { get; private set; }

    /// <summary>Counts that moved a score.</summary>
    public long Updates { get; set; }

    public double Eta => (double)Noise.Eta / (1 << Noise.FractionBits);

    /// <summary>The words for <see cref="TryCount"/>. There are none unless the noise is L-NFPL's, and fixed.</summary>
    public short[] FastPathWords => Noise.DoublesAfter == long.MaxValue && Noise.IsLazy ? _words : [];

    /// <summary>Counts a request that moves no score. If it returns false, the engine must take the request.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryCount(short[] fastPathWords, int id, out bool leads)
    {
        if ((uint)id < (uint)fastPathWords.Length && fastPathWords[id] - (1 << RoleBits) is int left and >= 0)
        {
            fastPathWords[id] = (short)left;
            leads = (left & (int)Role.Leader) != 0;
            return true;
        }

        return leads = false;
    }

    public Role RoleOf(int id) => (Role)(_words[id] & RoleMask);

    public bool IsLeader(int id) => (_words[id] & (int)Role.Leader) != 0;

    public void Grant(int id, Role role) => _words[id] |= (short)role;

    public void Revoke(int id, Role role) => _words[id] &= (short)~role;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long CountOf(int id) => _due[id] - (_words[id] >> RoleBits);

    public long ScoreOf(int id) => Noise.Score(HashOf(id), CountOf(id));

    /// <summary>The id's noise as it is now, in requests.</summary>
    public double GammaOf(int id) => (double)Noise.Gamma(HashOf(id)) / (1 << Noise.FractionBits);

    /// <summary>All ones for each of four ids that leads.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<int> AreLeaders(int first) => -(WordsOf(first) & Vector128.Create((int)Role.Leader));

    /// <summary>Four ids' counts, rounded. Those past 2^31 are given as about that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<float> CountsOf(int first) =>
        Vector128.ConvertToSingle(_due.Capped(first) - (WordsOf(first) >> RoleBits));

    /// <summary>Gives an id a count, and returns its score. A nomination that is pending stays.</summary>
    public long Start(int id, long count)
    {
        Ids = Math.Max(Ids, id + 1);
        _words[id] &= (short)Role.Nominee;
        long score = Noise.Score(HashOf(id), count);
        Schedule(id, count, score);
        return score;
    }

    /// <summary>Adds one to a count. Returns true, and the new score, if that may change the leaders.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Count(int id, out long score)
    {
        score = (_words[id] -= 1 << RoleBits) < 0 ? Rescore(id) : -1;
        return score >= 0;
    }

    /// <summary>Doubles η if that is due, and draws D-NFPL's noise afresh. Returns whether either happened.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool UpdateNoise(long counted)
    {
        bool doubles = counted > Noise.DoublesAfter;
        if (doubles)
        {
            Noise.GrowTo(counted);
        }

        if (Noise.IsRedrawn)
        {
            Noise.Redraw(Noise.Round + 1);
        }

        return doubles || Noise.IsRedrawn;
    }

    public void Clear()
    {
        _words.AsSpan(0, Ids).Clear();
        Ids = 0;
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
        Noise.IsRedrawn ? (uint)id : hashes?[id] ?? (_catalogSalt + ((ulong)id * 0xD1342543DE82EF95));

    /// <summary>Starts the next countdown. Returns the score if it rose and the id does not lead, or else -1.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private long Rescore(int id)
    {
        long count = Math.Min(_due[id] + 1, Noise.MaxCount);
        if (Noise.IsRedrawn)
        {
            // Every score is worked out at the next update.
            Schedule(id, count, 0);
            Updates++;
            return -1;
        }

        long score = Noise.Score(HashOf(id), count);
        Schedule(id, count, score);

        // A countdown also ends early: when it was too long for its word, or its line left the grid as η doubled.
        if (Noise.IsLazy && score - Noise.Eta < (count - 1) << Noise.FractionBits)
        {
            return -1;
        }

        Updates++;
        return IsLeader(id) ? -1 : score;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Schedule(int id, long count, long score)
    {
        int countdown = Noise.IsLazy ? (int)Math.Min((score >> Noise.FractionBits) - count, MaxCountdown) : 0;
        _due[id] = count + countdown;
        _words[id] = (short)((countdown << RoleBits) | (_words[id] & RoleMask));
    }
}
