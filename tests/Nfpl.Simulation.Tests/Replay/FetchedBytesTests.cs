using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Replay;
using Nfpl.Simulation.Reports;
using Nfpl.Simulation.Traces;

namespace Nfpl.Simulation.Tests.Replay;

/// <summary>Bytes that no one has fetched are not hits, and whatever is written was fetched.</summary>
public class FetchedBytesTests
{
    private const long MiB = 1 << 20;

    private static readonly TraceOptions Format =
        new() { LogFormat = "$request_uri $status $body_bytes_sent $http_range|$sent_http_content_range" };

    [Theory]
    [InlineData("206 2; 206 5000", 5002, 5000, 2)]
    [InlineData("206 2; 200 5000; 206 2", 5004, 5000, 2)]
    [InlineData("206 100 bytes=0-99; 206 100 bytes=500-; 206 100 bytes=50-149; 206 50 bytes=500-549", 350, 250, 2)]
    [InlineData("200 900; 206 100 bytes=800-899; 304 0; 200 -", 2800, 900, 1)]
    [InlineData("206 2 bytes=0-1|bytes 0-1/5000; 206 4000 bytes=9-|bytes 9-4999/5000", 4002, 5000, 1)]
    [InlineData("200 900; 200 500; 304 0; 200 510", 2410, 910, 1)]
    [InlineData("200 9000000; 200 4000; 200 9000000", 18_004_000, 9_000_000, 1)]
    [InlineData("200 9000000; 200 4000; 200 4000; 304 0", 9_012_000, 9_000_000, 1)]
    public void An_object_is_fetched_once(string responses, long requested, long fetched, long misses)
    {
        SimulationResult simulation =
            Log(responses).Simulate(Plans.Of("lru,l-nfpl", new Capacity(null, 99 * MiB)), Format);

        Assert.Equal(requested, simulation.Trace.RequestedBytes);
        Assert.All(simulation.All, result => Assert.Equal(
            (fetched, fetched, misses),
            ((long)result.Outcome.MissedBytes, (long)result.Outcome.AdmittedBytes, (long)result.Outcome.Misses)));
    }

    [Fact]
    public void What_is_not_stored_costs_only_what_was_sent()
    {
        PolicyResult result =
            Log("200 900; 206 10; 304 0").Simulate(Plans.Of("lru", new Capacity(null, 5)), Format).All[0];

        Assert.Equal((1, 910, 0), (result.ByteMissRatio, result.Outcome.OriginBytes, result.SavedBytes));
    }

    [Fact]
    public void A_range_that_does_not_say_where_it_starts_gets_a_warning() => Assert.StartsWith(
        "Took 2 ranges (status 206) to start at the object's first byte",
        SimulationText.Warnings(Log("206 5; 206 5").Simulate(Plans.Of("lru", new Capacity(null, 9)), Format)).Single());

    [Fact]
    public void Lancache_keys_are_the_service_the_path_and_the_slice()
    {
        static string Line(string host, string target, int status, long bytes, string range) =>
            $"[steam] 192.0.2.1 / - - - [03/Mar/2026:10:00:10 +0000] \"GET {target} HTTP/1.1\" {status} {bytes} "
            + $"\"-\" \"Client 1.0\" \"MISS\" \"{host}\" \"{range}\"";
        Sample log = Sample.OfLines(
        [
            Line("a.test", "/f?token=1", 200, (2 * MiB) + 5, "-"),
            Line("b.test", "/f?token=2", 206, 20, $"bytes={(2 * MiB) - 10}-"),
            Line("b.test", "/f", 206, 9, "bytes=-9"),
        ]);

        Assert.Equal(
            [$"steam/f 0 {MiB}", $"steam/f 1 {MiB}", "steam/f 2 5", $"steam/f 1 {MiB}",
                "steam/f 2 10", "steam/f bytes=-9 9"],
            log.Read().Requests);
        Assert.Equal($"steam/f 0 {(2 * MiB) + 5}", log.Read(new() { SliceBytes = 8 * MiB }).Requests[0]);
    }

    [Fact]
    public void Any_log_can_be_sliced_and_no_line_without_end()
    {
        Reading read = Log("206 15 bytes=5-19; 200 9000000000000000000").Read(Format with { SliceBytes = 10 });

        Assert.Equal(["/a 0 10", "/a 1 10"], read.Requests);
        Assert.Equal(["1 line: its requests are not a number up to 10,000,000 (line 2)"], read.Skipped);
    }

    [Theory]
    [InlineData(1, 200 + 50)]
    [InlineData(1000, 100 + 50)]
    public void A_slice_is_fetched_whole_whether_or_not_it_is_stored(long capacity, double fetched) => Assert.Equal(
        fetched,
        Log("206 5 bytes=10-|bytes 10-14/250; 206 5 bytes=20-|bytes 20-24/250; 206 1 bytes=200-|bytes 200-200/250")
            .Simulate(Plans.Of("lru", new Capacity(null, capacity)), Format with { SliceBytes = 100 })
            .All[0].Outcome.OriginBytes);

    [Fact]
    public void No_replay_writes_more_than_it_fetched()
    {
        for (int seed = 0; seed < 40; seed++)
        {
            Random random = new(seed);
            string Response(int size, int start) => random.Next(6) switch
            {
                0 => "304 0 -|-",
                1 => $"206 {size} -|-",
                2 => $"206 {size} bytes={start}-|-",
                3 => $"206 {size} -|bytes {start}-{start + size - 1}/2000000",
                _ => $"200 {size} -|-",
            };
            Sample log = Sample.OfLines(Enumerable.Range(0, 300).Select(_ =>
                $"/{random.Next(12)} {Response(1 << random.Next(20), random.Next(1_000_000))}"));
            SimulationPlan plan = Plans.Of(
                "adaptive,l-nfpl,lru,lfu,s3-fifo,belady", new Capacity(null, 1L << random.Next(16, 26))) with
            {
                Options = new() { Seed = 1, ObserveProbability = seed % 3 == 0 ? 0.5 : 1 },
            };

            Assert.All(
                log.Simulate(plan, Format with { SliceBytes = seed % 4 == 0 ? 100_000 : null }).All,
                result => Assert.InRange((double)result.Outcome.AdmittedBytes, 0, result.Outcome.OriginBytes));
        }
    }

    /// <summary>Responses for one object: a status, the bytes, and any Range and Content-Range.</summary>
    private static Sample Log(string responses) => Sample.OfLines(responses.Split("; ").Select(response =>
        $"/a {response}{(response.Contains('=') ? "" : " -")}{(response.Contains('|') ? "" : "|-")}"));
}
