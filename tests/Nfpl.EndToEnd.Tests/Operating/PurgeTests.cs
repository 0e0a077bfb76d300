using Nfpl.EndToEnd.Tests.Harness;
using Nfpl.EndToEnd.Tests.Nginx;

namespace Nfpl.EndToEnd.Tests.Operating;

public sealed class PurgeTests
{
    [SkippableTheory]
    [InlineData("web")]
    [InlineData("large-files")]
    public void A_purge_leaves_no_slice_variant_or_pin_and_touches_nothing_else(string kind)
    {
        using Origin origin = new();
        using Helper helper = Volunteer.Start(origin, kind);
        string[] kept = ["/2500000/film.mp4.txt", "/2500000/film.mp4?v=2", "/900/a", "/900/a[1]x/b", "/900/a1/b"];
        string[] gone = ["/2500000/film.mp4", "/900/a[1]/b", "/900/a[1]/c/d", "/900/a[1]/varied"];
        origin.Serve(gone[3], new Page([1, 2, 3], "Cache-Control: max-age=3600\r\nVary: Accept-Language"));
        helper.Daemon.Do(["preload", "--pin", .. kept.Concat(gone).Select(path => origin.Url + path)]);
        Array.ForEach(["fr", "sw"], name => helper.Site.Exchange($"GET {gone[3]} HTTP/1.0\r\nAccept-Language: {name}"));
        List<CacheFile> before = helper.Settle();
        Assert.Equal(3, before.Count(file => file.Key.Contains("varied")));
        Assert.Equal(before.Sum(file => file.Bytes), helper.Daemon.List().Sum(file => file.Bytes));
        Assert.Equal(3, helper.Daemon.List($"{origin.Url}/900/a[1]/").Length);

        // Straight after a start, the daemon has yet to learn of the files.
        helper.Daemon.Stop(Signal.Kill);
        helper.Daemon.Start();
        Assert.StartsWith("Purged 1 file, 2.3", helper.Daemon.Do("purge", origin.Url + gone[0]));
        Assert.StartsWith("Purged 3 files", helper.Daemon.Do("purge", "--prefix", $"{origin.Url}/900/a[1]/"));
        List<CacheFile> left = before.FindAll(file => kept.Contains(file.Key.Split(' ')[0][origin.Url.Length..]));
        Assert.Equal(left, helper.TryListFiles());

        helper.Daemon.Stop(Signal.Kill);
        helper.Daemon.Start();
        Assert.Equal(left.Count, helper.Figure("pinned_items"));
        Assert.StartsWith("Unpinned 2 files", helper.Daemon.Do("unpin", "--prefix", $"{origin.Url}/2500000/"));
        Assert.StartsWith("Unpinned 1 file", helper.Daemon.Do("unpin", $"{origin.Url}/900/a"));
        Assert.Equal([false, false, false, true, true], helper.Daemon.List().Select(file => file.Pinned));
        Assert.Equal(left, helper.Settle());
    }

    [SkippableFact]
    public void Hostile_text_stays_text_and_what_is_listed_can_be_purged()
    {
        const string Raw = "/9/\u00E2\u0080\u00AEfdp.exe\u00C2\u009B2J<b>\"";
        using Origin origin = new();
        using Helper helper = Volunteer.Start(origin);
        Array.ForEach([Raw, "/9/caf%c3%a9", "/9/caf%C3%A9"], path => helper.Site.Exchange($"GET {path} HTTP/1.0"));
        Poll.Until(() => helper.Figure("resident_items") == 3, "three files");
        using (RespClient client = helper.Daemon.Connect())
        {
            client.Call("PIN", "\e[2J\n\u00FF");
        }

        string shown = $"{origin.Url}/9/%E2%80%AEfdp.exe%C2%9B2J<b>\"";
        Assert.Equal(["%1B[2J%0A%FF", shown], helper.Daemon.List().Select(file => file.Url).Where(u => u[^1] != '9'));
        Outcome[] outcomes =
        [
            helper.Daemon.Try("list"),
            helper.Daemon.Try("list", "--json", "\u202E\e[2J"),
            helper.Daemon.Try("unpin", $"{origin.Url}/\u202E\e[2J"),
            helper.Daemon.Try("preload", $"{origin.Url}/\u202E\u2066\e[2J", "\u202E\u009B"),
        ];
        Assert.All(outcomes, outcome => Assert.Matches("^[ -~\n]+$", outcome.Output + outcome.Errors));

        Assert.StartsWith("Purged 4 files", helper.Daemon.Do("purge", shown, $"{origin.Url}/9/café", "%1B[2J%0A%FF"));
        Assert.Empty(helper.Settle());
    }

    [SkippableFact]
    public void A_mistake_removes_nothing_and_says_why()
    {
        using Origin origin = new();
        using Helper helper = Volunteer.Start(origin);
        helper.Daemon.Do("preload", $"{origin.Url}/9/a/b");
        Assert.Equal(2, helper.Daemon.Try("purge", "--prefix", "").ExitCode);
        Assert.Equal(2, helper.Daemon.Try("purge", "--prefx", $"{origin.Url}/9/a/b").ExitCode);
        Assert.Contains("--prefix takes all below it", helper.Daemon.Try("purge", $"{origin.Url}/9/a/").Errors);

        Outcome outcome = helper.Daemon.Try("purge", "--prefix", origin.Url[..^1]);
        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains($"nginx.sites lists {origin.Url}", outcome.Errors);
        Assert.Contains("Nothing to do", helper.Daemon.Do("preload", "--nightly"));
        Assert.Single(helper.Settle());
    }

    [SkippableFact]
    public void A_rare_prefix_is_found_among_many_keys_a_short_page_at_a_time()
    {
        using TestDaemon daemon = TestDaemon.Run(""" "capacity": { "items": 30000 } """);
        using RespClient client = daemon.Connect();
        client.Pipeline(Enumerable.Range(0, 30_000).Select(key => new[] { "PIN", $"/{key}" }));
        object?[] page = Assert.IsType<object?[]>(client.Call("SCAN", "0", "MATCH", "/29999*", "COUNT", "1000000"));
        Assert.NotEqual("0", page[0]);
        Assert.Empty(RespClient.Strings(page[1]));

        Assert.Equal(11_111, daemon.List("/2").Length);
        Assert.StartsWith("Purged 11,111 files", daemon.Do("purge", "--prefix", "/1"));
        Assert.Equal(30_000L - 11_111, client.Call("DBSIZE"));
    }
}
