using System.Text;
using Nfpl.Device.Control;
using Nfpl.Device.Nginx;
using Nfpl.Device.Nginx.Disk;
using Nfpl.Device.Nginx.Uplink;

namespace Nfpl.Device.Tests.Nginx;

/// <summary>The gate's slower cases, on a clock of the test's own, with lines as nginx logs them.</summary>
public sealed class FetchGateTests
{
    private const string Complete = "200|OK|0.100|0.000 : 0.050|0 : 900|900|-|0";
    private const string NotModified = "304|OK|0.100|0.000 : 0.050|0 : 0|-|-|0";
    private const string Silent = "504||3.000|0.000 : -|0 : 0|-|-|0";
    private const string Cut = "200||3.000|0.000 : 0.050|0 : 400|900|-|0";

    private static readonly UInt128 Key = new(1, 1);
    private static readonly UInt128 Other = new(2, 2);

    private readonly FileLedger _ledger = new();
    private readonly TrafficMeter _traffic;
    private readonly FetchGate _gate;
    private TimeSpan _now = TimeSpan.FromHours(1);

    public FetchGateTests()
    {
        KeyNotes notes = new();
        _traffic = new TrafficMeter(notes);
        _gate = new FetchGate(notes, _traffic, _ledger);
    }

    [Fact]
    public void A_client_that_takes_over_the_lock_of_a_live_download_waits_for_its_end()
    {
        Assert.Equal(Route.Usual, _gate.Ask(Miss(), _now));
        _ledger.SetDownload(Key, Key, 900);
        Pass(60);
        TimeSpan held = Hold(Miss(waited: 60));

        Pass(3600);
        Assert.Equal(Route.Wait, _gate.Resume(Miss(waited: 60), held, _now));
        Log("MISS", Complete);
        _ledger.SetDownload(Key, Key, 0);
        Pass(1);

        Assert.Equal(Route.Again, _gate.Resume(Miss(waited: 60), held, _now));
    }

    [Fact]
    public void A_lock_whose_worker_has_died_is_taken_over()
    {
        _gate.Ask(Miss(), _now);
        Pass(60);

        Assert.Equal(Route.Usual, TakeOver(waited: 60));
    }

    [Fact]
    public void A_crowd_gives_up_on_a_download_that_is_cut_three_times()
    {
        _gate.Ask(Miss(), _now);

        Route[] routes = [.. Enumerable.Range(0, 3).Select(_ =>
        {
            Log("MISS", Cut);
            return TakeOver(waited: 10);
        })];

        Assert.Equal([Route.Patient, Route.Patient, Route.GiveUp], routes);
    }

    [Theory]
    [InlineData(NotModified, true, "Current")]
    [InlineData(Complete, true, "Again")]
    [InlineData(Silent, true, "Stale")]
    [InlineData(Cut, false, "Again")]
    [InlineData("404|OK|0.100|0.000 : 0.050|0 : 9|9|-|0", true, "Usual")]
    public void All_but_the_first_refresh_wait_for_its_outcome(string outcome, bool mayServeStale, string expected)
    {
        Store(Key, mayServeStale);
        Assert.Equal(mayServeStale ? Route.Quick : Route.Usual, _gate.Ask(Expired(Key), _now));
        TimeSpan held = Hold(Expired(Key));
        Assert.Equal(Route.Wait, _gate.Resume(Expired(Key), held, _now));

        Log("EXPIRED", outcome);
        Pass(1);

        Assert.Equal(expected, $"{_gate.Resume(Expired(Key), held, _now)}");
    }

    [Fact]
    public void The_end_of_a_long_refresh_is_waited_for_though_the_directory_tells_of_it_before_the_log()
    {
        Store(Key, mayServeStale: true);
        _gate.Ask(Expired(Key), _now);
        TimeSpan held = Hold(Expired(Key));
        _ledger.SetDownload(Key, Key, 900);
        Pass(600);
        Assert.Equal(Route.Wait, _gate.Resume(Expired(Key), held, _now));

        _ledger.SetDownload(Key, Key, 0);
        Pass(0.05);

        Assert.Equal(Route.Wait, _gate.Resume(Expired(Key), held, _now));
    }

    [Fact]
    public void A_silent_origin_is_spared_refreshes_but_for_one_now_and_then()
    {
        Array.ForEach([Key, Other], key => Store(key, mayServeStale: true));
        _gate.Ask(Expired(Key), _now);
        Pass(3.01);
        Assert.Equal(Route.Stale, _gate.Ask(Expired(Other), _now));
        Log("EXPIRED", Silent);

        Assert.Equal(Route.Stale, _gate.Ask(Expired(Other), _now));
        Assert.Equal(Route.Usual, _gate.Ask(Miss() with { Key = 3 }, _now));
        Pass(6);
        Assert.Equal(Route.Quick, _gate.Ask(Expired(Key), _now));
        Assert.Equal(Route.Stale, _gate.Ask(Expired(Other), _now));

        Log("EXPIRED", NotModified);
        Assert.Equal(Route.Quick, _gate.Ask(Expired(Other), _now));
    }

    [Fact]
    public void A_page_that_is_too_slow_for_a_quick_refresh_is_given_time_if_its_origin_answers_others()
    {
        Store(Key, mayServeStale: true);

        Route[] routes = [.. Enumerable.Range(0, 3).Select(_ =>
        {
            Route route = _gate.Ask(Expired(Key), _now);
            Log("EXPIRED", Silent);
            Log("MISS", Complete, Other);
            return route;
        })];

        Assert.Equal([Route.Quick, Route.Quick, Route.Patient], routes);
    }

    [Fact]
    public void Only_bodies_are_counted_and_a_broken_line_is_passed_over()
    {
        Log("MISS", Complete);
        Log("MISS", Cut);
        Log("MISS", "502|OK|0.001|0.000 : |0 : |-|-|0");
        _traffic.Read("served 70\nserved\nfetched|\nfetched|99999999999999999999|x||||\n\0\0\nserved 5\n"u8, _now);

        Assert.Equal(new TrafficFigures(ServedBytes: 75, OriginBytes: 1300), _traffic.Figures);
    }

    private static FetchRequest Miss(double waited = 0) =>
        new(Key, Site: 1, Fetch.Parse(Encoding.ASCII.GetBytes($"MISS 0 {waited:0.000} 5000")), 0, IsLaterSlice: false);

    private static FetchRequest Expired(UInt128 key) =>
        new(key, Site: 1, Fetch.Parse("EXPIRED 0 0.001"u8), Version: 7, IsLaterSlice: false);

    private void Store(UInt128 key, bool mayServeStale) =>
        _ledger.Store(key, key, new FileFacts(Inode: 1, Bytes: 900), new FileTraits(0, mayServeStale));

    private void Pass(double seconds) => _now += TimeSpan.FromSeconds(seconds);

    private void Log(string status, string outcome, UInt128? key = null)
    {
        Pass(0.1);
        _traffic.Read(Encoding.ASCII.GetBytes($"fetched|1|{key ?? Key:x32}|{status} 0 0.001|{outcome}\n"), _now);
    }

    private TimeSpan Hold(FetchRequest request)
    {
        Assert.Equal(Route.Wait, _gate.Ask(request, _now));
        return _now;
    }

    private Route TakeOver(double waited)
    {
        Pass(0.2);
        TimeSpan held = Hold(Miss(waited));
        Pass(0.2);
        return _gate.Resume(Miss(waited), held, _now);
    }
}
