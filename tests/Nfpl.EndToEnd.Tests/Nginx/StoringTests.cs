using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>What nginx is allowed to write, and how it is counted.</summary>
public sealed class StoringTests : IDisposable
{
    private readonly Origin _origin = new();

    public void Dispose() => _origin.Dispose();

    [SkippableTheory]
    [InlineData("Cache-Control: no-store", 200)]
    [InlineData("Cache-Control: private", 200)]
    [InlineData("Set-Cookie: user=1", 200)]
    [InlineData("Retry-After: 1", 503)]
    public void A_response_that_nginx_must_not_keep_displaces_nothing(string headers, int status)
    {
        using Helper helper = new(_origin);
        List<CacheFile> before = Fill(helper);
        _origin.Serve("/200000/live", new Page(Origin.BodyOf("/200000/live"), headers, status));

        for (int request = 0; request < 100; request++)
        {
            Assert.Equal(status, helper.Site.Get("/200000/live").Status);
        }

        Assert.Equal(100, _origin.RequestsFor("/200000/live"));
        Assert.Equal(before, helper.Settle());
    }

    [SkippableFact]
    public void A_download_has_its_room_while_in_flight_and_gives_it_back_if_cut_off()
    {
        using Helper helper = new(_origin);
        using ManualResetEventSlim cut = new();
        _origin.Serve("/600000/slow", new Page(new byte[600_000]) { Halfway = () => !cut.Wait(Poll.Deadline) });
        using Stream client = WebClient.Connect(helper.Nginx.Socket);
        Thread reader = new(() => client.CopyTo(Stream.Null));

        client.Write("GET /600000/slow HTTP/1.0\r\n\r\n"u8);
        reader.Start();
        Poll.Until(() => helper.Metric("nfpl_resident_bytes") > 600_000, "the whole length to be counted");
        Assert.Equal(0, helper.Metric("nfpl_nginx_files"));
        cut.Set();
        reader.Join();

        Assert.Empty(helper.Settle());
        helper.Warm("/600000/other");
    }

    [SkippableFact]
    public void A_cold_large_object_is_not_written_and_a_popular_one_gets_in()
    {
        using Helper helper = new(_origin);
        List<CacheFile> before = Fill(helper);
        long written = helper.Metric("nfpl_admitted_bytes_total");

        helper.Site.Fetch("/500000/video");
        Assert.Equal(before, helper.Settle());
        Assert.Equal(written, helper.Metric("nfpl_admitted_bytes_total"));

        Poll.Until(() => helper.Site.Fetch("/500000/video").CacheStatus == "HIT" && Holds(), "the video to stay");

        bool Holds() => helper.Settle().Any(file => file.Key == "/500000/video");
    }

    [SkippableFact]
    public void Only_a_length_within_the_limit_is_stored()
    {
        using Helper helper = new(_origin, new() { Bytes = 30_500 });
        int[] tooLong = [30_501, 30_510, 30_600, 31_000, 40_000, 99_999, 100_000, 305_000];

        Array.ForEach(tooLong, length => helper.Site.Fetch($"/{length}/page"));
        Assert.Empty(helper.Settle());
        Assert.Equal(0, helper.Metric("nfpl_admitted_bytes_total"));

        foreach (int length in new[] { 0, 9, 9_999, 29_599 })
        {
            helper.Warm($"/{length}/page");
        }
    }

    [SkippableFact]
    public void A_response_without_a_length_that_outgrows_the_cache_is_deleted()
    {
        using Helper helper = new(_origin);
        _origin.Serve("/2000000/stream", new Page(Origin.BodyOf("/2000000/stream")) { HasLength = false });

        helper.Site.Fetch("/2000000/stream");

        Poll.Until(() => helper.Metric("nfpl_admitted_bytes_total") > 2_000_000, "the write to be counted");
        Assert.Empty(helper.Settle());
    }

    [SkippableFact]
    public void Variants_are_counted_with_their_key_and_leave_with_it()
    {
        using Helper helper = new(_origin);
        _origin.Serve("/help", request => new Page(
            Origin.BodyOf($"/3000/{request.Split("Accept-Language: ")[1][..2]}"), "Vary: Accept-Language"));

        foreach (string language in new[] { "en", "fr", "sw", "en", "fr", "sw" })
        {
            Reply reply = helper.Site.Get("/help", ("Accept-Language", language));
            Assert.Equal(Origin.BodyOf($"/3000/{language}"), reply.Body);
            helper.Settle();
        }

        Assert.Equal(3, _origin.RequestsFor("/help"));
        Assert.Equal(["/help", "/help", "/help"], helper.Settle().Select(file => file.Key));
        using RespClient client = helper.Daemon.Connect();
        Assert.Equal(1L, client.Call("DEL", "/help"));
        Assert.Empty(helper.Settle());
    }

    [SkippableFact]
    public void A_pinned_file_outlives_a_variant_that_there_is_no_room_for()
    {
        using Helper helper = new(_origin);
        _origin.Serve("/course", _ => new Page(Origin.BodyOf("/600000/course"), "Vary: Accept-Language"));
        using RespClient client = helper.Daemon.Connect();
        client.Call("PIN", "/course", "1");

        foreach (string language in new[] { "en", "fr" })
        {
            helper.Site.Get("/course", ("Accept-Language", language));
            Assert.Single(helper.Settle());
        }

        Assert.Equal("HIT", helper.Site.Get("/course", ("Accept-Language", "en")).CacheStatus);
    }

    [SkippableFact]
    public void Nothing_is_stored_below_the_floor_and_a_capacity_beyond_the_disk_is_reported()
    {
        using Helper helper = new(_origin, new() { MinFreeBytes = 1L << 60 });

        helper.Daemon.WaitForLog("capacity.bytes is 1 MiB");

        Assert.Equal("SKIP", helper.Site.Fetch("/1000/page").CacheStatus);
        Assert.Empty(helper.Settle());
        Assert.Equal(1, helper.Metric("nfpl_nginx_floor_refusals_total"));
    }

    [SkippableFact]
    public void The_write_budget_stops_new_files()
    {
        using Helper helper = new(
            _origin, new() { Settings = "\"writeBudget\": { \"bytesPerDay\": 1, \"burstBytes\": 100000 }," });

        for (int page = 0; page < 40; page++)
        {
            helper.Site.Fetch($"/9000/{page}");
            helper.Settle();
        }

        Assert.InRange(helper.Settle().Sum(file => file.Bytes), 40_000, 100_000);
    }

    /// <summary>Fills the cache to the brim with pages that have been requested five times.</summary>
    private static List<CacheFile> Fill(Helper helper)
    {
        for (int request = 0; request < 5 * 34; request++)
        {
            helper.Site.Fetch($"/30000/{request % 34}");
        }

        List<CacheFile> files = helper.Settle();
        Assert.Equal(34, files.Count);
        return files;
    }
}
