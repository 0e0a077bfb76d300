using System.Diagnostics;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>What clients get when the uplink is down, or far.</summary>
/// <remarks>The time limits here are wide. Each tells one wait from a wait for every file or slice.</remarks>
public sealed class OfflineTests
{
    private const string Brief = "Cache-Control: max-age=1";

    // nginx counts a lifetime in whole seconds.
    private static readonly TimeSpan Expiry = TimeSpan.FromSeconds(2.1);

    [SkippableFact]
    public void What_is_stored_is_served_unless_it_forbids_that_and_the_rest_gets_an_error() => SideBySide.Each(
        [
            ("web", "refusing"), ("web", "silent"), ("web", "failing"), ("web", "no DNS"), ("web", "no such name"),
            ("large-files", "silent"), ("large-files", "no DNS"),
        ],
        test =>
        {
            using Origin origin = new();
            using NameServer names = new();
            string site = Helper.SiteFor($"http://lessons.test:{origin.Port}", test.Item1);
            using Helper helper = Helper.Full(origin, setup: new() { Sites = site, Resolver = names.Address });
            string[] expired = ["/4000000/film", .. Enumerable.Range(0, 10).Select(page => $"/5000/{page}")];
            Array.ForEach(expired, path => origin.Serve(path, new Page(Origin.BodyOf(path), Brief)));
            origin.Serve("/marks", new Page([1], $"{Brief}, must-revalidate"));
            Array.ForEach([.. expired, "/marks", "/5000/fresh"], path => helper.Store(origin, path));

            Break(test.Item2, origin, names);
            Thread.Sleep(Expiry);
            Assert.InRange(Seconds(() => Array.ForEach(expired, path => helper.Site.Fetch(path))), 0, 15);
            Assert.Equal("HIT", helper.Site.Fetch("/5000/fresh").CacheStatus);
            Assert.InRange(
                Seconds(() => SideBySide.Run(
                    10, client => AssertFails(helper.Site.Get(client == 0 ? "/marks" : "/5000/new")))),
                0,
                30);

            // nginx starts, and reloads, with no uplink.
            helper.Nginx.Stop();
            helper.Nginx.Start();
            helper.Nginx.Process.Send(Signal.Hangup);
            Assert.Equal("STALE", helper.Site.Fetch(expired[0]).CacheStatus);
            Assert.DoesNotContain("emerg", helper.Nginx.Process.Errors);

            (origin.IsSilent, origin.Outage, names.IsSilent, names.Denies) = (false, null, false, false);
            if (test.Item2 == "refusing")
            {
                origin.Reopen();
            }

            origin.Serve(expired[1], new Page([2]));
            Poll.Until(() => helper.Site.TryGet(expired[1]) is [2], "the new edition");
        });

    [SkippableFact]
    public void The_examples_serve_expired_files_even_without_the_daemon() =>
        SideBySide.Each(["site.conf", "large-files.conf"], site =>
        {
            const string Film = "/2500000/film";
            using Origin origin = new();
            using Helper helper = new(origin, new() { Site = site, Bytes = 8 << 20 });
            origin.Serve(Film, new Page(Origin.BodyOf(Film), Brief));
            helper.Site.Fetch(Film);

            helper.Daemon.Stop(Signal.Kill);
            origin.Outage = new Page([], "Retry-After: 1", 503);
            Thread.Sleep(Expiry);

            Reply reply = helper.Site.Fetch(Film);
            Assert.Equal(("STALE", "max-age=1"), (reply.CacheStatus, reply.Headers["Cache-Control"]));
        });

    [SkippableFact]
    public void An_expired_file_in_slices_is_revalidated_with_one_request()
    {
        const string Film = "/12000000/film";
        using Origin origin = new();
        string site = Helper.SiteFor(origin.Url, "large-files");
        using Helper helper = new(origin, new() { Sites = site, Bytes = 16 << 20 });
        origin.Serve(Film, new Page(Origin.BodyOf(Film), Brief));
        helper.Site.Fetch(Film);
        (int requests, long bytes) = (origin.RequestsFor(Film), origin.BytesSent());
        origin.Delay = TimeSpan.FromMilliseconds(600);
        Thread.Sleep(Expiry);

        Assert.Equal("REVALIDATED", helper.Site.Fetch(Film).CacheStatus);

        Assert.Equal((requests + 1, bytes), (origin.RequestsFor(Film), origin.BytesSent()));
    }

    private static int AssertFails(Reply reply)
    {
        Assert.InRange(reply.Status, 502, 504);
        return reply.Status;
    }

    private static void Break(string fault, Origin origin, NameServer names)
    {
        origin.IsSilent = fault == "silent";
        (names.IsSilent, names.Denies) = (fault == "no DNS", fault == "no such name");
        origin.Outage = fault == "failing" ? new Page([], "Retry-After: 1", 503) : null;
        if (fault == "refusing")
        {
            origin.Close();
        }
    }

    private static double Seconds(Action work)
    {
        Stopwatch clock = Stopwatch.StartNew();
        work();
        return clock.Elapsed.TotalSeconds;
    }
}
