using Nfpl.Native;

namespace Nfpl.Simulation.Caches;

/// <summary>NFPL as the paper has it: the catalog is known, and what the policy wants is fetched for free.</summary>
internal sealed class PrefetchingCache : SimulatedCache
{
    private readonly CatalogCache _cache;

    public PrefetchingCache(int catalog, int capacity, PolicyOptions policy) =>
        _cache = new CatalogCache(catalog, Math.Min(capacity, catalog), policy);

    public override long Admissions => _cache.Admissions;

    public override Int128 AdmittedBytes => _cache.Admissions;

    public override bool Contains(in Request request) => _cache.Contains((int)request.Id);

    public override bool Access(in Request request) => _cache.Access((int)request.Id);

    public override bool Pass(in Request request) => _cache.Access((int)request.Id, observed: false);
}
