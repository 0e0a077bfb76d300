using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Algorithm 1 of the paper, over dense ids. The comments give its line numbers. <see cref="Native.Scores"/> keeps
/// n + γ for each variant, and <see cref="Native.Leaders"/> keeps S, with sizes and pins.
/// </summary>
internal sealed class NfplEngine
{
    /// <summary>β, and the batch clock.</summary>
    public Sampler Sampler;

    /// <summary>An engine with no ids yet. The capacity in items sizes the noise.</summary>
    public NfplEngine(ControllerOptions options, int ids, ulong[]? hashes, ILeaderListener? listener)
    {
        ulong seed = options.Policy.SeedOrRandom();
        Sampler = new Sampler(options.Policy, seed);
        Scores = new Scores(options, seed, ids, hashes);        // 3-5: n ← 0, η, γ ~ Uniform[0, η)
        Leaders = new Leaders(options, Scores, ids, listener);  // 6: S ← the C highest scores
        Election = new Election(Scores, Leaders, ids, isSpread: options.Policy.Name == Policy.Adaptive);
    }

    public Scores Scores { get; }

    public Leaders Leaders { get; }

    public Election Election { get; }

    /// <summary>Requests that passed the sampler, leaving out those that <see cref="Scores.TryCount"/> took.</summary>
    public long Counted { get; set; }

    /// <summary>The paper's flag: whether this batch has counted a request.</summary>
    public bool HasCountedInBatch { get; set; }

    /// <summary>One turn of the loop, lines 8 to 21. Returns whether the request was counted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Request(int id, bool hit, bool observed = true)
    {
        bool counted = Sampler.Next(hit) && observed;           // 9-10: β = 1 and δ = 1
        if (counted)
        {
            Counted++;
            HasCountedInBatch = true;                           // 12: flag ← 1
            if (Scores.Count(id, out long score))               // 11: n ← n + 1, which seldom moves L-NFPL's score
            {
                Challenge(id, score);
            }
        }

        if (HasCountedInBatch && Sampler.IsAtBatchEnd)          // 14: t mod B = 0 and flag = 1
        {
            if (Scores.UpdateNoise(Counted))                    // 15: γ ← UpdateNoiseVectors
            {
                Election.AmongAll();                            // 16: S ← the C highest scores, as all have moved
            }
            else
            {
                Election.AmongNominees();                       // 16: the same, when only the nominees' have
            }

            HasCountedInBatch = false;                          // 17: flag ← 0
        }

        return counted;                                         // 19: otherwise S stays
    }

    /// <summary>Starts the next unused id, or gives one that does not lead to a new key. Returns its score.</summary>
    public long Start(int id, long count, long size)
    {
        Leaders.Start(id, size);
        return Scores.Start(id, count);
    }

    /// <summary>Starts an id at its first request, which follows. Its noise alone may elect it.</summary>
    public void Enter(int id, long size)
    {
        long score = Start(id, count: 0, size);
        if (!Sampler.TakesAll || Election.IsReranking || Leaders.MayLead(id, score))
        {
            Election.Nominate(id);
        }
    }

    /// <summary>Sets the clock to where another engine's was, so that the noise goes on from there.</summary>
    public void ResumeAt(long counted)
    {
        Counted = counted;
        Scores.Noise.GrowTo(counted);
    }

    public void Clear()
    {
        Scores.Clear();
        Leaders.Clear();
        Election.Clear();
        HasCountedInBatch = false;
        ResumeAt(0);
    }

    /// <summary>Enters an id whose score rose in the next update, or at once if the update has no more to do.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Challenge(int id, long score)
    {
        if (!Sampler.TakesAll || Election.IsReranking || Counted > Scores.Noise.DoublesAfter)
        {
            Election.Nominate(id);
        }
        else
        {
            Election.OfferNow(id, score);
        }
    }
}
