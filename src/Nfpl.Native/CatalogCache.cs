using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// NFPL as the paper states it: the keys are the ids of a known catalog, all of one size, and the cache holds the
/// leaders at all times, fetching them for free. Nothing is allocated after construction. For one thread at a time.
/// </summary>
public sealed class CatalogCache
{
    private readonly short[] _fastPathWords;
    private readonly long _firstLeaders;

    /// <summary>A cache that starts with the ids whose noise is highest.</summary>
    /// <param name="catalog">N: ids run from 0 to one below this.</param>
    /// <param name="capacity">C.</param>
    /// <param name="options">Its <see cref="PolicyOptions.Name"/> must be one of the paper's three variants.</param>
    /// <exception cref="OptionException">A setting is out of range.</exception>
    public CatalogCache(int catalog, int capacity, PolicyOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        OptionException.ThrowIfOutside<int>("catalog", catalog, 1, ControllerOptions.MaxItems);
        OptionException.ThrowIf(
            options.Name == Policy.Adaptive, "policy.name", "must be l-nfpl, s-nfpl or d-nfpl for a known catalog");
        ControllerOptions all = new() { CapacityItems = capacity, Policy = options with { TrackedKeys = null } };
        all.Validate();

        Engine = new NfplEngine(all, catalog, hashes: null, listener: null);
        for (int id = 0; id < catalog; id++)
        {
            Engine.Start(id, count: 0, size: 0);
        }

        Engine.Election.AmongAll();
        _firstLeaders = Engine.Election.Promotions;

        // A batch or a sample keeps time too. With no words, one bounds check rules all of these out.
        _fastPathWords = Engine.Sampler.TakesAll ? Engine.Scores.FastPathWords : [];
    }

    /// <summary>How many objects the cache has fetched, leaving out those that it started with.</summary>
    public long Admissions => Engine.Election.Promotions - _firstLeaders;

    /// <summary>Requests that moved a score: about 1/η of the counted ones under L-NFPL.</summary>
    public long ScoreUpdates => Engine.Scores.Updates;

    /// <summary>The width of the noise now.</summary>
    public double Eta => Engine.Scores.Eta;

    internal NfplEngine Engine { get; }

    /// <summary>Takes an observed request, and returns whether it was a hit.</summary>
    /// <exception cref="IndexOutOfRangeException">The id is not in the catalog.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Access(int id) =>
        Scores.TryCount(_fastPathWords, id, out bool hit) ? hit : Access(id, observed: true);

    /// <summary>Takes a request, and returns whether it was a hit. An unobserved one only moves the batch on.</summary>
    /// <exception cref="IndexOutOfRangeException">The id is not in the catalog.</exception>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool Access(int id, bool observed)
    {
        bool hit = Engine.Scores.IsLeader(id);
        Engine.Request(id, hit, observed);
        return hit;
    }

    /// <summary>Whether the cache holds an id. It counts no request.</summary>
    /// <exception cref="IndexOutOfRangeException">The id is not in the catalog.</exception>
    public bool Contains(int id) => Engine.Scores.IsLeader(id);
}
