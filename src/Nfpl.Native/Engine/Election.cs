using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>
/// Brings the leaders up to date when a batch ends. An id whose score rose during the batch is a nominee, and unless
/// the noise has changed, only nominees can displace a leader.
/// </summary>
internal sealed class Election(Scores scores, Leaders leaders, int ids)
{
    public const int BytesPerId = sizeof(int);

    private readonly int[] _nominees = GC.AllocateUninitializedArray<int>(ids);
    private int _count;

    public ReadOnlySpan<int> Nominees => _nominees.AsSpan(0, _count);

    /// <summary>Ids that came out of an update as new leaders.</summary>
    public long Promotions { get; private set; }

    /// <summary>Enters an id in the next update, unless it leads.</summary>
    public void Nominate(int id)
    {
        if (scores.RoleOf(id) == Role.None)
        {
            List(id);
        }
    }

    /// <summary>Adds an id that is not a nominee to the nominees.</summary>
    public void List(int id)
    {
        scores.Grant(id, Role.Nominee);
        _nominees[_count++] = id;
    }

    /// <summary>An update for one id that does not lead.</summary>
    public void OfferNow(int id, long score) =>
        Promotions += leaders.MayLead(id, score) && leaders.Offer(id, score) ? 1 : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AmongNominees()
    {
        if (_count > 0)
        {
            OfferNominees();
            DismissNominees();
        }
    }

    /// <summary>Takes O(N).</summary>
    public void AmongAll()
    {
        leaders.Rerank();
        OfferNominees();
        for (int id = NextContender(0); id < scores.Ids; id = NextContender(id + 1))
        {
            if (!scores.IsLeader(id) && scores.ScoreOf(id) is long score && leaders.MayLead(id, score))
            {
                Nominate(id);
                leaders.Offer(id, score);
            }
        }

        DismissNominees();
    }

    public void Clear() => _count = 0;

    /// <summary>Whether the list and the roles agree. O(N), for audits.</summary>
    public bool IsSound()
    {
        int nominees = 0;
        for (int id = 0; id < scores.Ids; id++)
        {
            nominees += (scores.RoleOf(id) & Role.Nominee) != 0 ? 1 : 0;
        }

        return nominees == _count;
    }

    /// <summary>Skips ids, four at a time, for as long as none of them can reach the lowest leader's score.</summary>
    private int NextContender(int id)
    {
        const int Lanes = 4;
        if (id % Lanes != 0 || leaders.Floor is not long lowest)
        {
            return id;
        }

        // Lowered by more than floats can err, so that they spare work and decide nothing.
        float requests = Math.Min(lowest / (float)(1 << Noise.FractionBits), 1 << 30);
        Vector128<float> floor = Vector128.Create(requests * 0.9999f);
        while (id + Lanes <= scores.Ids && Vector128.LessThanAll(scores.CountsOf(id) + scores.Noise.Most(id), floor))
        {
            id += Lanes;
        }

        return id;
    }

    private void OfferNominees()
    {
        foreach (int id in Nominees)
        {
            long score = scores.ScoreOf(id);
            if (!scores.IsLeader(id) && leaders.MayLead(id, score))
            {
                leaders.Offer(id, score);
            }
        }
    }

    /// <summary>Ends an update. Promotions are counted now, as a later nominee can displace an earlier one.</summary>
    private void DismissNominees()
    {
        foreach (int id in Nominees)
        {
            scores.Revoke(id, Role.Nominee);
            Promotions += scores.IsLeader(id) ? 1 : 0;
        }

        _count = 0;
    }
}
