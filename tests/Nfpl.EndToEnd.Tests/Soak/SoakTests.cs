using Nfpl.EndToEnd.Tests.Harness;
using Xunit.Abstractions;

namespace Nfpl.EndToEnd.Tests.Soak;

/// <summary>Short among the tests, and long under <c>build/soak</c>.</summary>
public sealed class SoakTests(ITestOutputHelper output) : IDisposable
{
    private const int Clients = 200;
    private const int MaxBatch = 512;
    private const int Phases = 12;

    private readonly long _requests = long.Parse(Environment.GetEnvironmentVariable("NFPL_SOAK_REQUESTS") ?? "2000000");
    private readonly TestDaemon _daemon = new(Settings(0));
    private readonly Script _script = new();
    private readonly Random _random = new(1);
    private Tally _tally;
    private int _frame;
    private int _reloads;
    private long _visits;

    [SkippableFact]
    public void Memory_and_descriptors_stay_flat_and_a_mirror_stays_exact()
    {
        _daemon.Start();
        using Subscriber mirror = new(_daemon);
        using RespClient control = _daemon.Connect();
        List<(long Memory, int Descriptors)> samples = [];
        for (int phase = 1; phase <= Phases; phase++)
        {
            RunCrowd(mirror, control, until: _requests * phase / Phases);
            samples.Add(SampleAtRest(control));
            Assert.True(mirror.CatchUp().SetEquals(control.Residents()), "The mirror differs from SCAN.");
            Assert.Equal(_tally, new(control.Figure("requests"), control.Figure("hits"), control.Figure("admissions")));
            output.WriteLine(
                $"{_tally.Requests,13:N0} requests, {_visits:N0} connections, {control.Figure("reloads")} reloads, "
                + $"{control.Figure("saves")} saves, {control.Figure("dropped_clients")} subscribers dropped; at rest "
                + $"{samples[^1].Memory / 1e6:0.0} MB anonymous, {samples[^1].Descriptors} descriptors");
        }

        output.WriteLine($"Peak resident memory: {_daemon.MemoryBytes("VmHWM") / 1e6:0.0} MB");
        long warm = samples.Take(Phases / 3).Max(sample => sample.Memory);
        Assert.All(samples, sample => Assert.InRange(sample.Memory, 0, warm + (2 << 20)));
        Assert.Single(samples.DistinctBy(sample => sample.Descriptors));
        Assert.Equal((0, 0), (control.Figure("failed_saves"), control.Figure("failed_reloads")));
        _daemon.Stop().Succeeded();
    }

    public void Dispose() => _daemon.Dispose();

    private static string Settings(int reloads) => $$"""
        "capacity": { "items": {{(reloads % 2 == 0 ? 10_000 : 7000)}}, "bytes": "40 MB" },
        "policy": { "name": "{{(reloads % 3 == 2 ? "l-nfpl" : "adaptive")}}", "trackedKeys": 40000 },
        "state": { "directory": "$DIR/state", "saveEverySeconds": 2 }
        """;

    // In each round every client has a batch in flight, and one in twenty then leaves with its last frame half sent.
    private void RunCrowd(Subscriber mirror, RespClient control, long until)
    {
        Visitor?[] crowd = new Visitor?[Clients];
        RespClient[] stalled = [_daemon.Connect(), _daemon.Connect()];
        Array.ForEach(stalled, client => client.Call("SUBSCRIBE", "evict", "admit"));
        for (int round = 0; _tally.Requests < until; round++)
        {
            for (int i = 0; i < Clients; i++)
            {
                _visits += crowd[i] is null ? 1 : 0;
                int count = _random.Next(MaxBatch);
                _frame = _frame + MaxBatch < Script.Frames ? _frame : 0;
                (crowd[i] ??= new Visitor(_daemon, _script)).Send(_frame, count, _random);
                _frame += count;
            }

            if (round % 100 == 0)
            {
                _daemon.Reload(Settings(++_reloads));
                Assert.Equal("OK", control.Call("SAVE"));
            }

            for (int i = 0; i < Clients; i++)
            {
                crowd[i]!.Receive(ref _tally);
                if (_random.Next(20) == 0)
                {
                    crowd[i]!.Dispose();
                    crowd[i] = null;
                }
            }

            mirror.CatchUp();
        }

        Array.ForEach(crowd, visitor => visitor?.Dispose());
        Array.ForEach(stalled, client => client.Dispose());
    }

    // After a save with nothing changed, the timer starts no other that would hold a copy or a file.
    private (long Memory, int Descriptors) SampleAtRest(RespClient control)
    {
        Poll.Until(() => control.Figure("connected_clients") == 2, "the crowd to leave");
        Assert.Equal("OK", control.Call("SAVE"));
        Assert.Equal(0, control.Figure("buffer_bytes"));
        return (_daemon.MemoryBytes("RssAnon"), _daemon.Descriptors);
    }
}
