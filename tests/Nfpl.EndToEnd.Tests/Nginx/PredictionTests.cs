using System.Text.Json;
using Nfpl.EndToEnd.Tests.Harness;
using Nfpl.Simulation.Workloads;
using Xunit.Abstractions;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary><c>nfpl simulate</c> on the log of a steered nginx, against the bytes that its origin sent.</summary>
public sealed class PredictionTests(ITestOutputHelper output)
{
    private static readonly int Seed = int.Parse(Environment.GetEnvironmentVariable("NFPL_SEED") ?? "1");

    [SkippableTheory]
    [InlineData(4, "0.25")]
    [InlineData(12, "0")]
    public void Pages_of_many_sizes_with_revalidations(int mebibytes, string writeCost) =>
        AssertPredicted("web", mebibytes, writeCost, [], site =>
        {
            Dictionary<string, string> tags = [];
            Random random = new(Seed);
            foreach (int id in Workload.Shift(2500, 800, period: 1500, alpha: 0.9, (ulong)Seed))
            {
                string path = $"/{(int)(2000 * Math.Pow(150, new Random(id).NextDouble()))}/{id}";
                if (tags.TryGetValue(path, out string? tag) && random.Next(10) == 0)
                {
                    site.Get(path, ("If-None-Match", tag));
                }
                else
                {
                    tags[path] = site.Fetch(path).Headers["ETag"];
                }
            }
        });

    [SkippableFact]
    public void Films_in_slices_with_seeks() =>
        AssertPredicted("large-files", 24, "0.25", ["--slice", "1MiB"], site =>
        {
            Random random = new(Seed);
            foreach (int id in Workload.Zipf(250, 30, seed: (ulong)Seed))
            {
                int length = 2_500_000 + (id * 37_000);
                int start = random.Next(length - 300_000);
                site.Fetch($"/{length}/{id}", random.Next(3) == 0 ? null : start..(start + 300_000));
            }
        });

    private void AssertPredicted(
        string kind, int mebibytes, string writeCost, string[] options, Action<WebClient> browse)
    {
        using Origin origin = new();
        using Helper helper = new(origin, new()
        {
            Bytes = mebibytes << 20,
            WriteCost = writeCost,
            Sites = Helper.SiteFor(origin.Url, kind),
            NginxSettings = "\"accessLog\": \"$DIR/access.log\",",
        });
        string log = helper.Daemon.Directory.PathOf("access.log");

        browse(helper.Site);
        helper.Nginx.Stop();

        string[] settings = ["--bytes", $"{mebibytes}MiB", "--policy", "adaptive", "--write-cost", writeCost];
        using var json =
            JsonDocument.Parse(Binary.Host.Run(["simulate", log, "--json", .. settings, .. options]).Succeeded());
        double predicted = json.RootElement.GetProperty("results")[0].GetProperty("originBytes").GetDouble();
        output.WriteLine($"{kind}, {mebibytes} MiB: {predicted:N0} bytes predicted, {origin.BytesSent():N0} sent.");
        Assert.InRange(predicted / origin.BytesSent(), 0.95, 1.05);
    }
}
