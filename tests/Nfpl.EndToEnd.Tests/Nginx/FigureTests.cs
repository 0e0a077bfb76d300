using System.Net.Sockets;
using System.Text;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>The bytes served and fetched, against the clients' and the origin's own counts.</summary>
public sealed class FigureTests
{
    [SkippableFact]
    public void The_figures_hold_through_ranges_skips_aborts_errors_and_refreshes() =>
        SideBySide.Each(["web", "large-files"], kind =>
        {
            using Origin origin = new();
            using Helper helper = Helper.Full(origin, kind);
            Poll.Until(() => helper.Figure("origin_bytes") == origin.BytesSent(), "the figures of the warming");
            (long Served, long Fetched) before = (Settled(helper, "served_bytes"), origin.BytesSent());

            long served = SideBySide.Run(10, client => Browse(helper, origin, client)).Sum() + Abort(helper, origin);

            AssertNear(served, Settled(helper, "served_bytes") - before.Served);
            AssertNear(origin.BytesSent() - before.Fetched, Settled(helper, "origin_bytes") - before.Fetched);
            (long allServed, long allFetched) = (helper.Figure("served_bytes"), helper.Figure("origin_bytes"));
            Assert.Equal(allServed, helper.Metric("nfpl_served_bytes_total"));
            Assert.Equal(allFetched, helper.Metric("nfpl_origin_bytes_total"));
            Assert.Contains(
                $" saved ({100.0 * (allServed - allFetched) / allServed:0.0}%)",
                Binary.Host.Run("status", "--socket", helper.Daemon.Socket).Succeeded());
        });

    [SkippableFact]
    public void The_log_is_kept_short_and_is_not_counted_again_after_a_restart()
    {
        using Origin origin = new();
        using Helper helper = new(origin);
        string log = $"{helper.CachePath}.traffic";
        helper.Site.Fetch("/1000/page");

        File.AppendAllText(log, string.Concat(Enumerable.Repeat("served 1\n", 100_000)));
        Poll.Until(() => helper.Figure("served_bytes") == 101_000 && new FileInfo(log).Length < 1000, "a short log");
        helper.Site.Fetch("/500/page");
        Poll.Until(() => helper.Figure("served_bytes") == 101_500, "the next line");
        helper.Daemon.Stop();
        helper.Daemon.Start();

        helper.Site.Fetch("/70/page");
        Poll.Until(() => helper.Figure("served_bytes") == 70, "the new count");
    }

    [SkippableFact]
    public void An_access_log_has_one_line_for_each_request_however_many_slices_it_took()
    {
        using Origin origin = new();
        using Helper helper = new(origin, new()
        {
            Sites = Helper.SiteFor(origin.Url, "large-files"),
            NginxSettings = "\"accessLog\": \"$DIR/access.log\",",
        });

        helper.Site.Fetch("/3000000/film", 1_000_000..2_500_000);
        string log = helper.Daemon.Directory.PathOf("access.log");
        Poll.Until(() => new FileInfo(log).Length > 0, "the log");

        Assert.EndsWith(
            $"film HTTP/1.1\" 206 1500000 \"{origin.Url[7..]}\" "
                + "\"bytes=1000000-2499999\" \"bytes 1000000-2499999/3000000\"",
            Assert.Single(File.ReadAllLines(log)));
    }

    private static void AssertNear(long truth, long figure) => Assert.InRange(figure, 0.98 * truth, 1.02 * truth);

    private static long Settled(Helper helper, string name)
    {
        long last = -1;
        Poll.Until(
            () =>
            {
                Thread.Sleep(500);
                (long earlier, last) = (last, helper.Figure(name));
                return earlier == last;
            },
            $"{name} to settle");
        return last;
    }

    /// <summary>Returns the bytes of all bodies that arrived.</summary>
    private static long Browse(Helper helper, Origin origin, int client)
    {
        string news = $"/news/{client}";
        origin.Serve(news, new Page(Origin.BodyOf("/300000/first"), "Cache-Control: max-age=1"));
        origin.Serve("/private", new Page(Origin.BodyOf("/200000/private"), "Cache-Control: private"));
        origin.Serve("/broken", new Page(Origin.BodyOf("/100000/broken"), "Retry-After: 1", 503));
        origin.Serve("/stream", new Page(Origin.BodyOf("/150000/stream")) { HasLength = false, HonoursRanges = false });
        List<Reply> replies = [];
        for (int round = 0; round < 3; round++)
        {
            replies.Add(helper.Site.Fetch("/100000/pool/0.tgz"));
            replies.Add(helper.Site.Fetch("/100000/pool/0.tgz", 500..1500));
            replies.Add(helper.Site.Fetch($"/1500000/once/{client}/{round}", round == 0 ? null : 1_000_000..1_200_000));
            replies.AddRange(new[] { news, news, "/private", "/broken", "/stream", "/missing" }.Select(Get));
            origin.Serve(news, new Page(Origin.BodyOf($"/300000/{round / 2}"), "Cache-Control: max-age=1"));
            Thread.Sleep(TimeSpan.FromSeconds(round < 2 ? 2.1 : 0));
        }

        return replies.Sum(reply => (long)reply.Body.Length);

        Reply Get(string path) => helper.Site.Get(path);
    }

    /// <summary>Leaves a slow download after a tenth, and returns what had arrived.</summary>
    private static long Abort(Helper helper, Origin origin)
    {
        origin.BytesPerSecond = 4 << 20;
        using NetworkStream stream = WebClient.Connect(helper.Nginx.Address);
        stream.Write(Encoding.ASCII.GetBytes("GET /30000000/film HTTP/1.0\r\n\r\n"));
        return stream.ReadAtLeast(new byte[3_000_000], 3_000_000);
    }
}
