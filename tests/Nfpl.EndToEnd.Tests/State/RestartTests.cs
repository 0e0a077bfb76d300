using System.Diagnostics;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.State;

/// <summary>A daemon that is stopped or killed goes on as one that never was.</summary>
public sealed class RestartTests
{
    [SkippableTheory]
    [MemberData(nameof(Traffic.Policies), MemberType = typeof(Traffic))]
    public void Saved_and_killed_in_mid_trace_on_either_processor(string policy)
    {
        string settings = Traffic.Settings(policy, burstBytes: 400_000);
        string[][] commands = [.. Traffic.Mixed(20_000)];
        using TestDaemon unbroken = TestDaemon.Run(settings), daemon = new(settings + TestDaemon.Saving);
        Binary[] binaries = [Binary.Host, Binary.X64, Binary.Arm64, Binary.X64, Binary.Host];
        foreach ((string[][] part, Binary binary) in commands.Chunk(4001).Zip(binaries))
        {
            daemon.Binary = binary;
            daemon.Start();
            Assert.Equal([.. unbroken.Decide(part), "OK"], daemon.Decide([.. part, ["SAVE"]]));

            // What follows the save is lost with the process, and must leave no trace.
            daemon.Decide(Traffic.Distinct(100));
            daemon.Stop(Signal.Kill);
        }

        using RespClient client = unbroken.Connect();
        Assert.All(
            ["evictions", "pinned_items", "forgotten_keys", "write_budget_refusals"],
            name => Assert.True(client.Figure(name) > 0, $"The trace does not exercise {name}."));
    }

    [SkippableTheory]
    [InlineData(15)]
    [InlineData(2)]
    public void Stopped_by_a_signal_with_a_seed_of_its_own_choice(int signal)
    {
        const string Settings = TestDaemon.Saving + "\"capacity\": { \"items\": 64 }";
        using TestDaemon daemon = TestDaemon.Run(Settings), twin = new(Settings);
        daemon.Decide(Traffic.Mixed(3000));
        daemon.Stop((Signal)signal).Succeeded();
        Directory.CreateDirectory(twin.Directory.PathOf("state"));
        File.Copy(daemon.StateFile, twin.StateFile);

        daemon.Start();
        twin.Start();
        daemon.WaitForLog("Restored 64 residents");
        Assert.Equal(daemon.Decide(Traffic.Mixed(3000, seed: 2)), twin.Decide(Traffic.Mixed(3000, seed: 2)));
    }

    [SkippableFact]
    public void Killed_200_times_at_random_moments_of_saving()
    {
        const int Kills = 200, Requests = 100;
        string settings = Traffic.Settings("adaptive");
        string[][][] parts = [.. Traffic.Mixed(30_000).Where(command => command[0] == "ACCESS").Chunk(Requests)];
        using TestDaemon unbroken = TestDaemon.Run(settings), daemon = TestDaemon.Run(settings + TestDaemon.Saving);
        string[][] expected = [.. parts.Select(unbroken.Decide)];
        Random random = new(1);
        TimeSpan reach = TimeSpan.FromMilliseconds(2);
        int saved = 0;
        for (int kill = 0; kill < Kills; kill++)
        {
            using RespClient before = daemon.Connect();
            Assert.Equal(expected[saved], before.Decide(parts[saved]));
            before.Send("SAVE\r\n");
            Spin(reach * random.NextDouble());
            daemon.Stop(Signal.Kill);
            bool promised = before.ReadToEnd() == "+OK\r\n";

            daemon.Start();
            using RespClient after = daemon.Connect();
            long gained = after.Figure("requests") - (saved * Requests);
            Assert.True(gained == Requests || (gained == 0 && !promised), $"Kill {kill} left {gained} requests.");
            saved += gained > 0 ? 1 : 0;

            // The kills stay spread over a save, however long this disk takes.
            reach *= gained > 0 ? 0.8 : 1.15;
        }

        Assert.InRange(saved, 10, Kills - 10);
        Assert.Empty(Directory.GetFiles(daemon.Directory.PathOf("state"), "*-*"));
    }

    [SkippableFact]
    public void A_new_capacity_and_policy_keep_what_was_learned()
    {
        using TestDaemon daemon = TestDaemon.Run(TestDaemon.Saving + "\"capacity\": { \"items\": 100 }");
        daemon.Decide(Traffic.Distinct(50));
        daemon.Decide(Enumerable.Repeat(Traffic.Distinct(10, "hot"), 30).SelectMany(round => round));
        daemon.Stop().Succeeded();
        daemon.Configure(TestDaemon.Saving + """ "capacity": { "items": 10 }, "policy": { "name": "l-nfpl" } """);
        daemon.Start();

        using RespClient client = daemon.Connect();
        Assert.Equal(Traffic.Distinct(10, "hot").Select(command => command[1]).ToHashSet(), client.Residents());
        Assert.Equal(("l-nfpl", 60), (client.Info()["policy"], client.Figure("tracked_keys")));
    }

    // Sleeping is too coarse for a save that takes a millisecond.
    private static void Spin(TimeSpan time)
    {
        for (long start = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(start) < time;)
        {
            Thread.Yield();
        }
    }
}
