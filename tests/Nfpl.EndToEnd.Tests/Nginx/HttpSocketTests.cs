using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>The daemon's own HTTP socket.</summary>
public sealed class HttpSocketTests : IDisposable
{
    private const string EveryFeature =
        "\"state\": { \"directory\": \"$DIR/state\" }, \"writeBudget\": { \"bytesPerDay\": \"100GiB\" },";

    private readonly Origin _origin = new();

    public void Dispose() => _origin.Dispose();

    [SkippableFact]
    public void The_metrics_pass_promtool_agree_with_INFO_and_are_all_in_the_manual()
    {
        using Helper helper = new(_origin, new() { Settings = EveryFeature });
        Load.Send(helper.Site, 300);
        helper.Settle();

        string metrics = helper.Site.Get("/.nfpl/metrics").Text;

        using Child promtool = new([Checkout.Tool("promtool"), "check", "metrics"], input: metrics);
        promtool.Wait().Succeeded();
        using RespClient client = helper.Daemon.Connect();
        Assert.Contains($"\nnfpl_hits_total {client.Figure("hits")}\n", metrics);
        Assert.Contains($"\nnfpl_nginx_file_bytes {client.Figure("resident_bytes")}\n", metrics);
        string manual = File.ReadAllText(Checkout.PathOf("docs/steering.md"));
        Assert.All(
            metrics.Split('\n').Where(line => line.StartsWith("# TYPE", StringComparison.Ordinal)),
            line => Assert.Contains($"`{line.Split(' ')[2]}`", manual));
    }

    [SkippableFact]
    public void While_the_directory_is_missing_health_fails_and_clients_are_served()
    {
        using Helper helper = new(_origin);
        Assert.Equal("ok\n", helper.Http.Get("/healthz").Text);

        Directory.Delete(helper.CachePath);
        Poll.Until(() => helper.Http.Get("/healthz").Status == 503, "the fault");
        Assert.Contains(helper.CachePath, helper.Http.Get("/healthz").Text);
        Assert.Equal(1, helper.Metric("nfpl_fault"));

        Poll.Until(() => helper.Http.Get("/admit", ("X-Cache-Key", "/a")).Headers["X-Nfpl-Skip"] == "1", "a refusal");
        helper.Site.Fetch("/100/page");

        Directory.CreateDirectory(helper.CachePath);
        Poll.Until(() => helper.Http.Get("/healthz").Status == 200, "the fault to clear");
        helper.Warm("/100/page");
    }

    [SkippableFact]
    public void Steering_allocates_nothing_once_the_cache_is_full()
    {
        using Helper helper = new(_origin);
        using RespClient client = helper.Daemon.Connect();
        int page = 0;
        long Allocated(int requests)
        {
            long before = client.Figure("gc_allocated_bytes");
            for (int request = 0; request < requests; request++)
            {
                helper.Site.Fetch($"/20000/{page++ / 4}");
            }

            return client.Figure("gc_allocated_bytes") - before;
        }

        Allocated(400);
        long evictions = client.Figure("evictions");

        // A round may also see one of nginx's workers open its connection.
        Assert.Contains(0, Enumerable.Range(0, 5).Select(_ => Allocated(600)));
        Assert.True(client.Figure("evictions") > evictions);
    }

    [SkippableFact]
    public void Without_a_cache_path_each_question_is_an_access()
    {
        using TestDaemon daemon = TestDaemon.Run("""
            "capacity": { "items": 1 }, "policy": { "name": "l-nfpl", "eta": 1 },
            "nginx": { "socket": "$DIR/http.sock" }
            """);
        using WebClient http = new(daemon.Directory.PathOf("http.sock"));
        string Skips(string key) => http.Get("/admit", ("X-Cache-Key", key)).Headers["X-Nfpl-Skip"];

        Assert.All(Enumerable.Range(0, 20), _ => Assert.Equal("0", Skips("/popular")));
        Assert.Equal("1", Skips("/rare"));

        using RespClient client = daemon.Connect();
        Assert.Equal(["/popular"], client.Residents());
    }

    [SkippableFact]
    public void A_wrong_request_gets_its_status_and_a_broken_one_is_cut_off()
    {
        using TestDaemon daemon = TestDaemon.Run("\"nginx\": { \"socket\": \"$DIR/http.sock\" }");
        string[] Statuses(string requests)
        {
            using RespClient client = new(daemon.Directory.PathOf("http.sock"));
            client.Send(requests);
            return [.. client.ReadToEnd().Split("HTTP/1.1 ")[1..].Select(response => response[..3])];
        }

        Assert.Equal(
            ["400", "404", "405", "204", "400"],
            Statuses(
                "GET /admit HTTP/1.1\r\n\r\n" +
                "GET /other HTTP/1.1\r\n\r\n" +
                "PUT /admit HTTP/1.1\r\n\r\n" +
                "GET /admit HTTP/1.1\r\nx-cache-key: /a\r\n\r\n" +
                "PING\r\n" +
                "GET /healthz HTTP/1.1\r\n\r\n"));
        Assert.Equal(["431"], Statuses($"GET /admit HTTP/1.1\r\nX-Cache-Key: {new string('k', 17_000)}"));
        Assert.Equal(["200"], Statuses("GET /healthz HTTP/1.0\r\n\r\n"));
    }
}
