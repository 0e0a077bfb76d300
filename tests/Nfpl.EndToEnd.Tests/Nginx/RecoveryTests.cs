using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>What happens when the daemon, nginx or the directory is interfered with.</summary>
public sealed class RecoveryTests : IDisposable
{
    private const string Saving = "\"state\": { \"directory\": \"$DIR/state\" },";

    private readonly Origin _origin = new();

    public void Dispose() => _origin.Dispose();

    [SkippableTheory]
    [InlineData("Kill", "")]
    [InlineData("Kill", Saving)]
    [InlineData("Terminate", Saving)]
    [InlineData("Stop", "")]
    public void No_request_fails_while_the_daemon_is_away_and_the_cache_converges(string signal, string settings)
    {
        using Helper helper = new(_origin, new() { KeepsDeadline = true, Settings = settings });
        using (Load load = Load.Start(helper.Site))
        {
            load.Await(200);
            using (RespClient client = helper.Daemon.Connect())
            {
                client.Call("SAVE");
            }

            load.Await(200);
            helper.Daemon.Process.Send(Enum.Parse<Signal>(signal));
            Poll.Until(() => helper.TryListFiles()?.Sum(file => file.Bytes) > 2 * Helper.Capacity, "an overfull cache");
            if (signal == "Stop")
            {
                helper.Daemon.Process.Send(Signal.Continue);
            }
            else
            {
                helper.Daemon.Start();
            }

            load.Await(200);
        }

        Assert.NotEmpty(helper.Settle());
    }

    [SkippableFact]
    public void An_existing_cache_is_adopted_whole_and_counts_as_no_write()
    {
        using Helper helper = new(_origin);
        helper.Daemon.Stop();
        string[] keys = [.. Enumerable.Range(0, 50).Select(page => $"/5000/{page}")];
        Array.ForEach(keys, helper.Warm);

        helper.Daemon.Start();

        Assert.Equal(keys.Order(), helper.Settle().Select(file => file.Key).Order());
        Assert.Equal(0, helper.Metric("nfpl_admitted_bytes_total"));
    }

    [SkippableFact]
    public void Files_that_went_while_the_daemon_was_down_leave_the_saved_residents()
    {
        using Helper helper = new(_origin, new() { Settings = Saving });
        Load.Send(helper.Site, 200);
        List<CacheFile> files = helper.Settle();
        helper.Daemon.Stop().Succeeded();

        files[..10].ForEach(file => File.Delete(file.Path));
        helper.Daemon.Start();

        Assert.Equal(files[10..], helper.Settle());
    }

    [SkippableFact]
    public void The_cache_survives_a_restart_of_nginx()
    {
        using Helper helper = new(_origin);
        Load.Send(helper.Site, 400);
        List<CacheFile> files = helper.Settle();

        helper.Nginx.Stop();
        helper.Nginx.Start();

        Assert.All(files, file => Assert.Equal("HIT", helper.Site.Fetch(file.Key).CacheStatus));
        Load.Send(helper.Site, 400);
        Assert.NotEmpty(helper.Settle());
    }

    [SkippableFact]
    public void A_download_that_a_stopped_nginx_left_behind_is_cleared_away()
    {
        using Helper helper = new(_origin);
        using ManualResetEventSlim end = new();
        _origin.Serve("/90000/slow", new Page(new byte[90_000]) { Halfway = () => end.Wait(Poll.Deadline) });
        using Stream client = WebClient.Connect(helper.Nginx.Socket);
        client.Write("GET /90000/slow HTTP/1.0\r\n\r\n"u8);
        Poll.Until(() => helper.Metric("nfpl_resident_bytes") > 0, "the download to be counted");

        helper.Nginx.Stop();
        end.Set();

        Assert.Empty(helper.Settle());
    }

    [SkippableTheory]
    [InlineData("rm -r \"$0\"/*")]
    [InlineData("find \"$0\" -type f -delete")]
    [InlineData("rm -r \"$0\" && mkdir \"$0\"")]
    [InlineData("mv \"$0\" \"$0.old\" && mkdir \"$0\"")]
    public void A_directory_emptied_by_hand_fills_again(string command)
    {
        using Helper helper = new(_origin);
        Load.Send(helper.Site, 300);
        helper.Settle();

        Child.Run("sh", "-c", command, helper.CachePath).Succeeded();

        Assert.Empty(helper.Settle());
        Load.Send(helper.Site, 600);
        Assert.InRange(helper.Settle().Sum(file => file.Bytes), Helper.Capacity / 2, Helper.Capacity);
    }

    [SkippableFact]
    public void A_smaller_capacity_and_a_flush_delete_files()
    {
        using Helper helper = new(_origin);
        Load.Send(helper.Site, 400);

        helper.Daemon.Reload(helper.SettingsFor(200_000));
        Assert.InRange(helper.Settle().Sum(file => file.Bytes), 100_000, 200_000);

        using RespClient client = helper.Daemon.Connect();
        client.Call("FLUSHALL");
        Assert.Empty(helper.Settle());
    }

    [SkippableTheory]
    [InlineData("linux-x64")]
    [InlineData("linux-arm64")]
    public void Only_files_of_nginx_are_deleted_and_no_link_is_followed(string rid)
    {
        using Helper helper = new(_origin, new() { Binary = new Binary(rid) });
        using Scratch outside = new();
        Array.ForEach(["/100/a", "/100/b", "/100/c", "/100/d"], helper.Warm);
        string[] paths = [.. helper.Settle().Select(file => file.Path)];
        string folder = Path.GetDirectoryName(paths[1])!;
        helper.Daemon.Process.Send(Signal.Stop);

        File.Move(paths[0], outside.PathOf("file"));
        File.CreateSymbolicLink(paths[0], outside.PathOf("file"));
        Directory.Move(folder, outside.PathOf("folder"));
        Directory.CreateSymbolicLink(folder, outside.PathOf("folder"));
        File.WriteAllText(paths[2], "Somebody's notes, under the name of a cache file.");
        File.Copy(paths[3], $"{paths[3]}.bak");
        helper.Daemon.Process.Send(Signal.Continue);
        using RespClient client = helper.Daemon.Connect();
        client.Call("FLUSHALL");
        Poll.Until(() => helper.Metric("nfpl_nginx_files") == 0, "the deletions");

        Assert.False(File.Exists(paths[3]));
        Assert.All([paths[0], paths[1], paths[2], $"{paths[3]}.bak"], path => Assert.NotEmpty(File.ReadAllBytes(path)));
    }

    [SkippableFact]
    public void Other_levels_than_nginx_uses_are_reported()
    {
        using Helper helper = new(_origin);
        helper.Warm("/100/page");
        helper.Daemon.Stop();

        helper.Daemon.Configure(helper.SettingsFor(Helper.Capacity).Replace("1:2", "2:2"));
        helper.Daemon.Start();

        helper.Daemon.WaitForLog("do not fit nginx.levels");
        Assert.Single(helper.TryListFiles()!);
    }
}
