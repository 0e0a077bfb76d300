using Nfpl.Native;
using Nfpl.Simulation.Reports;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Benchmarks;

/// <summary>Nanoseconds a request as the horizon grows, for each of the paper's variants.</summary>
internal static class GrowthBenchmark
{
    private const int Catalog = 10_000;
    private const int Capacity = 100;

    public static Table Run()
    {
        Table table = new(1, "T", "L-NFPL ns", "S-NFPL ns", "D-NFPL (B = 100) ns");
        for (int horizon = 1000; horizon <= 10_000_000; horizon *= 10)
        {
            PolicyOptions options = new() { Horizon = horizon };
            Lap[] laps = Race.Run(
                [.. Workload.Zipf(horizon, Catalog)],
                warm: null,
                Contenders.Catalog(Catalog, Capacity, options with { Name = Policy.LNfpl }),
                Contenders.Catalog(Catalog, Capacity, options with { Name = Policy.SNfpl }),
                Contenders.Catalog(Catalog, Capacity, options with { Name = Policy.DNfpl, Batch = 100 }));
            table.Rows.Add([$"{horizon}", .. laps.Select(lap => $"{lap.Nanoseconds:F2}")]);
        }

        return table;
    }
}
