using System.Text.RegularExpressions;
using Nfpl.EndToEnd.Tests.Harness;
using Nfpl.EndToEnd.Tests.Nginx;
using Nfpl.Simulation;

namespace Nfpl.EndToEnd.Tests.Operating;

public sealed class StatusPageTests
{
    private const string Page = "/.nfpl/";

    [SkippableFact]
    public void Chromium_shows_the_origins_own_counts_after_a_kill_and_no_requested_address()
    {
        using Origin origin = new();
        using Helper helper = Volunteer.Start(origin, settings: """ "writeBudget": { "bytesPerDay": "1GiB" }, """);
        long served = 0;
        for (int request = 0; request < 30; request++)
        {
            served += helper.Site.Fetch($"/{300_000 * (1 + (request % 5))}/secret-{request % 5}").Body.Length;
        }

        helper.Site.Exchange("GET /0/secret<script>document.title='taken'</script>\u00E2\u0080\u00AE HTTP/1.0");
        Poll.Until(() => Counts(helper.Site.Get(Page).Text) == (served, origin.BytesSent()), "the origin's counts");
        using (RespClient client = helper.Daemon.Connect())
        {
            Assert.Equal("OK", client.Call("SAVE"));
        }

        helper.Daemon.Stop(Signal.Kill);
        Assert.StartsWith("nfpl is not running", helper.Site.Get(Page).Text);
        helper.Daemon.Start();
        Poll.Until(() => helper.Site.Get(Page).Status == 200, "nginx to find the daemon");

        string shown = Browse(helper);
        Assert.Equal((served, origin.BytesSent()), Counts(shown));
        Assert.Contains($" in all</h2><p class=\"figure\">{ByteSize.Format(served - origin.BytesSent())}<", shown);
        Assert.Equal(30, Regex.Count(shown, "<div title="));
        Assert.Contains("<small>of 1 GiB</small>", shown);
        Assert.Contains("All is well", shown);
        Assert.Contains("<title>Cache status</title>", shown);
        Assert.DoesNotMatch("secret|<script|\u202E|src=|href=\"(?!data:)", shown);
    }

    [SkippableFact]
    public void Faults_are_told_in_words_and_the_page_changes_nothing()
    {
        using Origin origin = new();
        using Helper helper = Volunteer.Start(origin);
        Assert.Contains("not asked yet", helper.Site.Get(Page).Text);
        helper.Site.Fetch("/100/a");
        Poll.Until(() => helper.Site.Get(Page).Text.Contains("class=up>answered"), "an answer");

        origin.Close();
        helper.Site.Get("/100/b");
        Poll.Until(() => helper.Site.Get(Page).Text.Contains("An origin does not answer"), "the outage");
        helper.Daemon.Reload("\"capacity\": 3");
        Assert.Contains("The new settings were refused", helper.Site.Get(Page).Text);
        Assert.DoesNotContain("All is well", helper.Site.Get(Page).Text);
        Assert.Equal(405, helper.Site.Send(HttpMethod.Post, Page).Status);
        Assert.StartsWith("HTTP/1.1 403", helper.Site.Exchange($"GET http://other.example{Page} HTTP/1.0"));
        Assert.Equal(2, helper.Figure("requests"));
    }

    [SkippableFact]
    public void The_page_is_for_the_local_network()
    {
        using Origin origin = new();
        using Helper helper = new(origin);

        // nginx takes the test's word for where the request came from.
        helper.Nginx.Stop();
        File.AppendAllText(helper.Daemon.Directory.PathOf("site.conf"), "set_real_ip_from unix:;");
        helper.Nginx.Start();
        int StatusFor(string client) => helper.Site.Get(Page, ("X-Real-IP", client)).Status;
        Assert.All(["192.168.1.20", "10.1.2.3", "fd00::7"], client => Assert.Equal(200, StatusFor(client)));
        Assert.All(["203.0.113.9", "172.32.0.1", "2001:db8::1"], client => Assert.Equal(403, StatusFor(client)));
    }

    [SkippableFact]
    public void Too_few_items_are_named_on_the_page_and_in_status()
    {
        using Origin origin = new();
        using Helper helper = Volunteer.Start(origin);
        helper.Daemon.Reload(helper.SettingsFor(1L << 30).Replace("\"capacity\": {", "\"capacity\": { \"items\": 9,"));
        Assert.DoesNotContain("capacity.items", helper.Site.Get(Page).Text);
        for (int file = 0; file < 12; file++)
        {
            helper.Site.Fetch($"/4000/{file}");
        }

        Poll.Until(() => helper.Site.Get(Page).Text.Contains("<b>capacity.items</b> is reached"), "the warning");
        Assert.Contains("capacity.items is", Binary.Host.Run("status", "--socket", helper.Daemon.Socket).Succeeded());
    }

    [SkippableTheory]
    [InlineData("capacity.keyBytes", """ "capacity": { "keyBytes": 4096 } """, "ACCESS", 1)]
    [InlineData("capacity", """ "capacity": { "bytes": 10000 } """, "PIN", 1000)]
    [InlineData("writeBudget.bytesPerDay", """ "writeBudget": { "bytesPerDay": 20000 } """, "ACCESS", 1000)]
    [InlineData("writeBudget.burstBytes", """ "writeBudget": { "bytesPerDay": 20000 } """, "ACCESS", 6000)]
    [InlineData(null, """ "capacity": { "items": 10, "bytes": 11000 } """, "ACCESS", 1000)]
    [InlineData(null, """ "capacity": { "items": 10 } """, "ACCESS", 1000)]
    public void A_setting_that_defeats_the_cache_is_named(string? setting, string settings, string command, int size)
    {
        using TestDaemon daemon = TestDaemon.Run(settings);
        using RespClient client = daemon.Connect();
        client.Pipeline(Enumerable.Range(0, 50).Select(key => new[] { command, $"{key,200}", $"{size}" }));
        Poll.Until(() => client.Info().GetValueOrDefault("limiting_settings") == setting, $"{setting}");
    }

    private static (long Served, long Origin) Counts(string page)
    {
        Match total = Regex.Match(page.Replace("\"", ""), @"id=total data-served=(\d+) data-origin=(\d+)");
        return (long.Parse(total.Groups[1].Value), long.Parse(total.Groups[2].Value));
    }

    /// <summary>The document as a browser has understood it. No name resolves, so it can reach nothing else.</summary>
    private static string Browse(Helper helper) => Child.Run(
        Checkout.Tool("chromium"),
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--no-proxy-server",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        $"--user-data-dir={helper.Daemon.Directory.PathOf("browser")}",
        "--dump-dom",
        $"http://127.0.0.1:{helper.Port}{Page}").Succeeded();
}
