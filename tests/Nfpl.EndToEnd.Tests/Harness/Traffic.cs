using Nfpl.Simulation.Workloads;

namespace Nfpl.EndToEnd.Tests.Harness;

/// <summary>Seeded commands for a cache of some dozens of items.</summary>
internal static class Traffic
{
    public static TheoryData<string> Policies => ["adaptive", "l-nfpl", "s-nfpl", "d-nfpl"];

    /// <summary>
    /// Settings under which <see cref="Mixed"/> meets both capacities. The budget earns nothing while a test lasts, so
    /// decisions do not depend on time.
    /// </summary>
    public static string Settings(string policy, long burstBytes = 1L << 40) => $$"""
        "capacity": { "items": 64, "bytes": 30000 },
        "policy": { "name": "{{policy}}", "batch": {{(policy == "d-nfpl" ? 50 : 1)}}, "trackedKeys": 512, "seed": 7 },
        "writeBudget": { "bytesPerDay": 1, "burstBytes": {{burstBytes}} },
        """;

    /// <summary>Requests of shifting popularity, with long and binary keys, new sizes, deletions and pins.</summary>
    public static IEnumerable<string[]> Mixed(int count, int seed = 1)
    {
        Random random = new(seed);
        foreach (int id in Workload.Shift(count, catalog: 2000, period: 5000, seed: (ulong)seed))
        {
            string key = id % 7 == 0 ? $"/{id}/\r\n\0\u00FF{new string('x', id % 100)}" : $"/{id}";
            string size = $"{id * 37 % 1000}";
            yield return random.Next(200) switch
            {
                0 => ["PIN", $"/{random.Next(8)}", size],
                1 => ["UNPIN", $"/{random.Next(8)}"],
                2 or 3 => ["DEL", key],
                4 or 5 => ["ACCESS", key, $"{random.Next(3000)}"],
                _ => ["ACCESS", key, size],
            };
        }
    }

    /// <summary>Asks for each of some new keys once.</summary>
    public static IEnumerable<string[]> Distinct(int count, string prefix = "key") =>
        Enumerable.Range(0, count).Select(id => new[] { "ACCESS", $"{prefix}{id}" });

    /// <summary>The replies, each as one line.</summary>
    public static string[] Decide(this RespClient client, IEnumerable<string[]> commands) =>
        [.. client.Pipeline(commands).Select(reply => reply is object?[] parts ? string.Join(' ', parts) : $"{reply}")];

    public static string[] Decide(this TestDaemon daemon, IEnumerable<string[]> commands)
    {
        using RespClient client = daemon.Connect();
        return client.Decide(commands);
    }
}
