using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>What nginx's clients get.</summary>
public sealed class ServingTests : IDisposable
{
    private const int Mebibyte = 1 << 20;

    private readonly Origin _origin = new();

    public void Dispose() => _origin.Dispose();

    [SkippableTheory]
    [InlineData("linux-x64", "adaptive", "1:2")]
    [InlineData("linux-x64", "l-nfpl", "")]
    [InlineData("linux-arm64", "adaptive", "2:1:1")]
    public void Bodies_are_exact_and_the_directory_settles_on_the_residents(string rid, string policy, string levels)
    {
        using Helper helper = new(_origin, new() { Binary = new Binary(rid), Policy = policy, Levels = levels });

        double hitRatio = Load.Send(helper.Site, 2000);

        Assert.InRange(helper.Settle().Sum(file => file.Bytes), Helper.Capacity / 2, Helper.Capacity);
        Assert.InRange(hitRatio, 0.4, 0.9);
        Assert.True(helper.Metric("nfpl_evictions_total") > 0);
        Assert.DoesNotContain("warn", helper.Daemon.Log);
    }

    [SkippableFact]
    public void A_file_larger_than_the_cache_is_served_in_slices_and_its_popular_part_stays()
    {
        const string Film = "/9000000/film";
        using Helper helper = new(_origin, new() { Site = "large-files.conf", Bytes = 7 * Mebibyte / 2 });
        Range popular = ((2 * Mebibyte) - 100)..((2 * Mebibyte) + 100);

        helper.Site.Fetch(Film);
        helper.Site.Fetch(Film, 8_999_999..9_000_000);
        Poll.Until(
            () =>
            {
                helper.Settle();
                int before = _origin.RequestsFor(Film);
                helper.Site.Fetch(Film, popular);
                return _origin.RequestsFor(Film) == before;
            },
            "the popular range to come from the cache");

        Assert.Superset(
            new HashSet<string> { $"{Film} bytes=1048576-2097151", $"{Film} bytes=2097152-3145727" },
            helper.Settle().Select(file => file.Key).ToHashSet());
        helper.Site.Fetch(Film);
    }

    [SkippableFact]
    public void Slicing_serves_exact_bodies_from_an_origin_that_ignores_ranges()
    {
        const string Film = "/2500000/film";
        using Helper helper = new(_origin, new() { Site = "large-files.conf", Bytes = 16 * Mebibyte });
        _origin.Serve(Film, new Page(Origin.BodyOf(Film)) { HonoursRanges = false });

        helper.Site.Fetch(Film);
        helper.Site.Fetch(Film);

        Assert.Single(helper.Settle());
    }

    [SkippableTheory]
    [InlineData("")]
    [InlineData("\"writeBudget\": { \"bytesPerDay\": 1, \"burstBytes\": 9000 },")]
    public void A_popular_file_is_refreshed_on_time_even_without_a_budget(string settings)
    {
        const string Headers = "Cache-Control: max-age=1";
        using Helper helper = new(_origin, new() { Settings = settings });
        _origin.Serve("/5000/news", new Page(Origin.BodyOf("/5000/news"), Headers));
        helper.Warm("/5000/news");
        helper.Settle();
        byte[] edition = Origin.BodyOf("/20000/news");

        _origin.Serve("/5000/news", new Page(edition, Headers));
        Thread.Sleep(TimeSpan.FromSeconds(2.1)); // Its lifetime, which nginx counts in whole seconds.
        Reply reply = helper.Site.Get("/5000/news");

        Assert.Equal("EXPIRED", reply.CacheStatus);
        Assert.Equal(edition, reply.Body);
        Assert.InRange(Assert.Single(helper.Settle()).Bytes, 20_000, 21_000);
    }

    [SkippableFact]
    public void A_response_for_one_user_is_neither_stored_nor_taken_from_the_cache()
    {
        using Helper helper = new(_origin);
        _origin.Serve("/6/home", request => new Page(
            request.Contains("Authorization") ? "secret"u8.ToArray() : Origin.BodyOf("/6/home")));

        Assert.Equal("secret", helper.Site.Get("/6/home", ("Authorization", "Basic dGVzdA==")).Text);
        helper.Warm("/6/home");
        Assert.Equal("secret", helper.Site.Get("/6/home", ("Authorization", "Basic dGVzdA==")).Text);
        helper.Site.Fetch("/6/home");
    }

    [SkippableTheory]
    [InlineData("site.conf")]
    [InlineData("large-files.conf")]
    public void Posts_and_overlong_keys_are_served_and_not_counted(string site)
    {
        using Helper helper = new(_origin, new() { Site = site });
        _origin.Serve("/form", request => new Page([], Status: request.Contains("Range:") ? 400 : 201));

        Assert.Equal(201, helper.Site.Send(HttpMethod.Post, "/form").Status);
        Assert.Equal("SKIP", helper.Site.Fetch($"/100/{new string('k', 5000)}").CacheStatus);

        Assert.Empty(helper.Settle());
        Assert.Equal(0, helper.Metric("nfpl_requests_total"));
    }

    [SkippableFact]
    public void Three_helpers_share_the_keys_and_losing_one_loses_only_its_share()
    {
        using Helper first = new(_origin), second = new(_origin), third = new(_origin);
        using Scratch directory = new();
        Helper[] helpers = [first, second, third];
        using TestNginx front = new(directory, "front.conf", _origin, [.. helpers.Select(
            (helper, index) => ($"helper{index + 1}.example:8080", $"unix:{helper.Nginx.Socket}"))]);
        front.Start();
        string[] keys = [.. Enumerable.Range(0, 240).Select(index => $"/1000/{index}")];

        Array.ForEach(keys, key => front.Client.Fetch(key));
        string[][] shares = [.. helpers.Select(helper => helper.Settle().Select(file => file.Key).ToArray())];
        Assert.Equal(keys.Order(), shares.SelectMany(share => share).Order());
        Assert.All(shares, share => Assert.InRange(share.Length, 25, 145));

        third.Nginx.Stop();
        Assert.Equal(shares[2].Order(), keys.Where(key => front.Client.Fetch(key).CacheStatus != "HIT").Order());
        Assert.Equal(keys.Length, first.Settle().Count + second.Settle().Count);
    }
}
