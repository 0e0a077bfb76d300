using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Serving;

public sealed class AllocationTests
{
    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("l-nfpl")]
    public void A_million_mixed_requests_allocate_nothing(string policy)
    {
        string[][] rare =
        [
            ["EXISTS", "/1", "/2"], ["DBSIZE"], ["SCAN", "0", "COUNT", "100"], ["PING"], ["ECHO", new('e', 60_000)],
            ["INFO"], ["NONSENSE"], ["ACCESS", "/1", "large"], ["DEL", "/1"], ["UNPIN", "/1"], ["FLUSHALL"],
            ["MULTI"], ["ACCESS", "/1"], ["PEEK", "/1"], ["SCAN", "0", "MATCH", "/1*"], ["EXEC"],
        ];
        string[][] round = [.. Traffic.Mixed(50_000), .. rare];
        using TestDaemon daemon = TestDaemon.Run(Traffic.Settings(policy));
        using Subscriber subscriber = new(daemon);
        using RespClient client = daemon.Connect();
        daemon.WaitForLog("Listening");
        client.Pipeline(round);

        long before = client.Figure("gc_allocated_bytes");
        for (int i = 0; i < 20; i++)
        {
            client.Pipeline(round);
            subscriber.CatchUp();
        }

        Assert.Equal(before, client.Figure("gc_allocated_bytes"));
        Assert.True(client.Figure("requests") > 1_000_000);

        // The figure does move when something allocates.
        daemon.Reload("");
        Assert.True(client.Figure("gc_allocated_bytes") > before);
    }
}
