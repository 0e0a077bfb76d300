using Nfpl.Simulation.Reports;

namespace Nfpl.Benchmarks;

/// <summary>ACCESS beside Redis's INCR, by redis-benchmark over a Unix socket, with ten keys for each item.</summary>
internal static class SocketBenchmark
{
    private const int Items = 100_000;
    private const int Keys = 10 * Items;

    public static Table Run(string binary, DirectoryInfo folder)
    {
        using Server nfpl = Server.Nfpl(binary, folder, $"\"capacity\": {{ \"items\": {Items} }}");
        using Server redis = Server.Redis(folder);
        Table table = new(2, "load", "measure", "nfpl", "Redis", "ratio", "target");
        (int, int, int)[] loads = [(64, 50, 2_000_000), (64, 1, 1_000_000), (1, 50, 100_000), (1, 1, 30_000)];
        foreach ((int pipeline, int clients, int requests) in loads)
        {
            (Throughput Ours, Throughput Theirs)[] rounds =
            [
                .. Enumerable.Range(0, Race.Rounds).Select(_ => (
                    nfpl.Load("ACCESS", requests, Keys, pipeline, clients),
                    redis.Load("INCR", requests, Keys, pipeline, clients))),
            ];

            void Add(string measure, Func<Throughput, double> figure, string target, Func<double, bool> isMet)
            {
                double ours = Race.Median(rounds.Select(round => figure(round.Ours)));
                double theirs = Race.Median(rounds.Select(round => figure(round.Theirs)));
                string verdict = Race.Judge(target, isMet(ours / theirs));
                string load = $"pipeline {pipeline}, {clients} clients";
                table.Rows.Add([load, measure, $"{ours:F0}", $"{theirs:F0}", $"{ours / theirs:F2}", verdict]);
            }

            if (pipeline > 1)
            {
                double least = clients > 1 ? 2.2 : 1.7;
                Add("requests a second", result => result.PerSecond, $"at least {least}", ratio => ratio >= least);
                continue;
            }

            Add("median, microseconds", result => result.MedianMicroseconds, "at most 1", ratio => ratio <= 1);
            Add("99th percentile", result => result.TailMicroseconds, "at most 1", ratio => ratio <= 1);
        }

        return table;
    }
}
