using System.Diagnostics;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Serving;

/// <summary>Sizes, pins and the write budget, as a client meets them.</summary>
public sealed class SizeTests
{
    private const string Kilobyte = "\"capacity\": { \"items\": 100, \"bytes\": 1000 },";

    [SkippableTheory]
    [MemberData(nameof(Traffic.Policies), MemberType = typeof(Traffic))]
    public void A_cache_that_obeys_never_exceeds_the_byte_capacity(string policy)
    {
        using TestDaemon daemon = TestDaemon.Run(Traffic.Settings(policy));
        using RespClient client = daemon.Connect();
        string[][] commands = [.. Traffic.Mixed(10_000).Where(command => command[0] is "ACCESS" or "PIN")];
        Dictionary<string, long> held = [];
        long most = 0;
        foreach ((string[] command, object? parts) in commands.Zip(client.Pipeline(commands)))
        {
            string[] reply = RespClient.Strings(parts);
            Assert.All(reply[1..], victim => Assert.True(held.Remove(victim)));
            if (reply[0] != "skip")
            {
                held[command[1]] = long.Parse(command[2]);
            }

            most = Math.Max(most, held.Values.Sum());
        }

        Assert.InRange(most, 29_000, 30_000);
        Assert.Equal(held.Values.Sum(), client.Figure("resident_bytes"));
    }

    [SkippableFact]
    public void Sizes_of_zero_and_beyond_the_capacity_are_safe()
    {
        using TestDaemon daemon = TestDaemon.Run(Kilobyte);
        using RespClient client = daemon.Connect();
        Assert.Equal(["admit"], client.Access("empty", 0));
        Assert.Equal(["admit"], client.Access("growing", 10));
        Assert.Equal(["hit"], client.Access("growing", 600));
        Assert.Equal(600, client.Figure("resident_bytes"));
        Assert.Equal(["skip"], client.Access("huge", long.MaxValue));
        Assert.Equal(["skip"], client.Access("huge", long.MaxValue));
        Assert.Equal(["skip", "growing"], client.Access("growing", 1001));
        Assert.Equal(["empty"], client.Residents());
        Assert.Equal(long.MaxValue, client.Figure("requested_bytes"));
    }

    [SkippableFact]
    public void A_pin_stays_until_it_is_unpinned_and_pins_beyond_the_capacity_are_refused()
    {
        IEnumerable<string[]> rivals = Enumerable.Range(0, 5000).Select(i => new[] { "ACCESS", $"hot{i % 10}", "100" });
        using TestDaemon daemon = TestDaemon.Run(Kilobyte);
        using RespClient client = daemon.Connect();
        Assert.Equal(
            ["admit", "hit", "skip"], client.Decide([["PIN", "a", "600"], ["PIN", "a", "600"], ["PIN", "b", "401"]]));

        client.Pipeline(rivals);
        Assert.Contains("a", client.Residents());
        Assert.Equal((1, 600), (client.Figure("pinned_items"), client.Figure("pinned_bytes")));

        Assert.Equal(["1", "0"], client.Decide([["UNPIN", "a"], ["UNPIN", "a"]]));
        client.Pipeline(rivals);
        Assert.DoesNotContain("a", client.Residents());
    }

    [SkippableFact]
    public void The_write_budget_refills_with_time_and_no_faster()
    {
        Stopwatch clock = Stopwatch.StartNew();
        using TestDaemon daemon =
            TestDaemon.Run("\"writeBudget\": { \"bytesPerDay\": \"172.8 MB\", \"burstBytes\": 1000 }");
        using RespClient client = daemon.Connect();
        int round = 0;
        Poll.Until(
            () =>
            {
                client.Pipeline(Traffic.Distinct(100, $"{round++}/").Select(command => (string[])[.. command, "50"]));
                long admitted = client.Figure("admitted_bytes");
                Assert.True(admitted <= 1000 + (2000 * clock.Elapsed.TotalSeconds));
                return admitted > 2000;
            },
            "the budget to refill");
        Assert.True(client.Figure("write_budget_refusals") > 0);
    }

    [SkippableFact]
    public void Nothing_but_time_refills_the_write_budget()
    {
        const string Budget = TestDaemon.Saving + "\"writeBudget\": { \"bytesPerDay\": 1, \"burstBytes\": 1000 },";
        using TestDaemon daemon = TestDaemon.Run(Budget);
        Assert.Equal(["admit", "OK"], daemon.Decide([["ACCESS", "a", "900"], ["FLUSHALL"]]));
        daemon.Reload(Budget + Kilobyte);
        daemon.Stop().Succeeded();
        daemon.Start();

        using RespClient client = daemon.Connect();
        Assert.Equal(100, client.Figure("write_budget_bytes"));
        Assert.Equal(["skip", "skip"], client.Decide([["ACCESS", "a", "900"], ["PIN", "a", "900"]]));
    }

    [SkippableFact]
    public void Info_sets_the_adaptive_policy_beside_the_L_NFPL_that_guards_it()
    {
        using TestDaemon daemon = TestDaemon.Run("\"capacity\": { \"items\": 50 }, \"policy\": { \"seed\": 1 }");
        using RespClient client = daemon.Connect();

        // Each key is popular for a moment, which a policy that never forgets cannot follow.
        string[] verdicts = client.Decide(
            Enumerable.Range(0, 40_000).Select(time => new[] { "ACCESS", $"{(time / 20) + (time * 7 % 30)}" }));
        long misses = verdicts.Count(verdict => verdict != "hit");

        Assert.Equal("adaptive", client.Info()["policy"]);
        Assert.Equal("learned-reuse", client.Info()["setting"]);
        Assert.Equal(0, client.Figure("guard_in_charge"));
        Assert.Equal(misses, client.Figure("misses"));
        Assert.InRange(client.Figure("nfpl_misses"), 2 * misses, 40_000);
    }
}
