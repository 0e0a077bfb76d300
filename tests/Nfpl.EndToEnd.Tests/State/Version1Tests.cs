using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.State;

/// <summary>
/// <c>Version1</c> holds a state that the native binary saved, its figures then, and the replies that the same process
/// went on to give. Users have such files, so if this fails, mend the reader and leave the files alone.
/// </summary>
public sealed class Version1Tests
{
    // No seed: it comes from the file. The budget earns nothing while a test lasts.
    private const string Settings = TestDaemon.Saving + """
        "capacity": { "items": 32, "bytes": 12000 },
        "policy": { "trackedKeys": 128 },
        "writeBudget": { "bytesPerDay": 1, "burstBytes": 120000 }
        """;

    [SkippableTheory]
    [InlineData("linux-x64")]
    [InlineData("linux-arm64")]
    public void It_opens_whole_and_goes_on_with_the_recorded_decisions(string rid)
    {
        string fixture = Checkout.PathOf("tests/Nfpl.EndToEnd.Tests/State/Version1");
        using TestDaemon daemon = new(Settings) { Binary = new Binary(rid) };
        Directory.CreateDirectory(daemon.Directory.PathOf("state"));
        File.Copy($"{fixture}/nfpl.state", daemon.StateFile);
        daemon.Start();

        using RespClient client = daemon.Connect();
        Assert.Superset(
            File.ReadLines($"{fixture}/figures.txt").ToHashSet(),
            client.Info().Select(figure => $"{figure.Key}:{figure.Value}").ToHashSet());

        string[][] recorded = [.. File.ReadLines($"{fixture}/decisions.txt").Select(line => line.Split(" -> "))];
        Assert.NotEmpty(recorded);
        Assert.Equal(recorded.Select(turn => turn[1]), client.Decide(recorded.Select(turn => turn[0].Split(' '))));
    }
}
