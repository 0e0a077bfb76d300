using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>Power cuts, and a disk that fills up.</summary>
public sealed class DiskFaultTests : IDisposable
{
    private readonly Origin _origin = new();

    public void Dispose() => _origin.Dispose();

    [SkippableFact]
    public void What_a_power_cut_left_is_removed_and_never_served()
    {
        using Helper helper = new(_origin, new() { Sites = Helper.SiteFor(_origin.Url), Settings = TestDaemon.Saving });
        int[] lengths = [0, 3, 100, 350, 450, 4096, 20_000, 8192];
        string[] paths = [.. lengths.Select((_, index) => $"/30000/{index}")];
        _origin.Serve(paths[^1], new Page(Origin.BodyOf(paths[^1])) { HasLength = false });
        Array.ForEach([.. paths, "/30000/whole", "/30000/notes"], helper.Warm);
        Dictionary<string, string> files = helper.Settle().ToDictionary(file => file.Key, file => file.Path);
        string FileOf(string path) => files[_origin.Url + path];
        helper.Daemon.Stop();
        helper.Nginx.Stop();

        foreach ((string path, int length) in paths.Zip(lengths))
        {
            using FileStream file = File.OpenWrite(FileOf(path));
            file.SetLength(length);
        }

        string[] leftovers = [$"{FileOf(paths[0])}.0000000007", FileOf(paths[1]), FileOf(paths[5])];
        string[] foreign = [FileOf("/30000/notes"), $"{FileOf("/30000/whole")}.txt", $"{helper.CachePath}/empty"];
        Array.ForEach([leftovers[0], foreign[1], foreign[2]], path => File.WriteAllText(path, ""));
        File.WriteAllText(foreign[0], "Notes");
        helper.Nginx.Start();
        helper.Daemon.Start();

        Assert.All([paths[^1], paths[^2], paths[4]], path => Assert.Equal("MISS", helper.Site.Fetch(path).CacheStatus));
        Poll.Until(() => !leftovers.Concat(paths[..4].Select(FileOf)).Any(File.Exists), "the remnants to go");
        Assert.Equal("HIT", helper.Site.Fetch("/30000/whole").CacheStatus);
        Assert.All(foreign, path => Assert.True(File.Exists(path), path));
    }

    [SkippableFact]
    public void Below_the_floor_it_evicts_goes_on_replacing_and_says_when_it_cannot()
    {
        using QuietDisk disk = new();
        long floor = disk.FreeBytes - (12 << 20);
        using Helper helper = new(
            _origin,
            new() { Sites = Helper.SiteFor(_origin.Url), Bytes = 1 << 30, MinFreeBytes = floor, Disk = disk.Root });
        Array.ForEach([.. Enumerable.Range(0, 40).Select(page => $"/250000/old/{page}")], helper.Warm);

        disk.Fill("other", 5 << 20);
        Poll.Until(() => disk.FreeBytes >= floor, "the floor to be won back");
        Assert.InRange(helper.Settle().Sum(file => file.Bytes), 6 << 20, 7 << 20);

        Array.ForEach([.. Enumerable.Range(0, 10).Select(page => $"/250000/new/{page}")], helper.Warm);
        Poll.Until(() => disk.FreeBytes >= floor, "the floor to be kept");
        Assert.Contains(helper.Settle(), file => file.Key.Contains("/new/"));
        Assert.Equal(200, helper.Http.Get("/healthz").Status);

        using RespClient client = helper.Daemon.Connect();
        helper.Settle().ForEach(file => client.Call("PIN", file.Key, $"{file.Bytes}"));
        disk.Fill("more", disk.FreeBytes - floor + (1 << 20));
        Poll.Until(() => helper.Http.Get("/healthz").Status == 503, "the fault");
        Assert.Contains("free-space floor", Binary.Host.Run("status", "--socket", helper.Daemon.Socket).Succeeded());
        Assert.Equal(1, helper.Metric("nfpl_fault"));
        Assert.Equal("SKIP", helper.Site.Fetch("/250000/late").CacheStatus);

        File.Delete($"{disk.Root}/more");
        Poll.Until(() => helper.Http.Get("/healthz").Status == 200, "the fault to clear");
    }

    /// <summary>A directory on a file system that no other test writes to.</summary>
    private sealed class QuietDisk : IDisposable
    {
        public string Root { get; } = Directory.CreateDirectory($"/dev/shm/nfpl-test-{Guid.NewGuid():N}").FullName;

        public long FreeBytes => new DriveInfo(Root).AvailableFreeSpace;

        public void Fill(string name, long bytes) => File.WriteAllBytes($"{Root}/{name}", new byte[bytes]);

        public void Dispose() => Directory.Delete(Root, recursive: true);
    }
}
