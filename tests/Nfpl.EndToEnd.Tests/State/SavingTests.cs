using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.State;

public sealed class SavingTests
{
    [SkippableFact]
    public void The_timer_saves_a_change_and_an_idle_daemon_writes_nothing()
    {
        using TestDaemon daemon = TestDaemon.Run(""" "state": { "directory": "$DIR/state", "saveEverySeconds": 1 } """);
        using RespClient client = daemon.Connect();
        client.Access("a");
        Poll.Until(() => client.Figure("saves") == 1, "the timer");
        long saved = client.Figure("uptime_in_seconds");

        client.Decide([["EXISTS", "a"], ["SCAN", "0"], ["DEL", "absent"]]);
        daemon.Process.Send(Signal.Hangup);
        Poll.Until(() => client.Figure("uptime_in_seconds") >= saved + 3, "two more rounds of the timer");
        daemon.Stop().Succeeded();
        daemon.Start();
        daemon.Stop().Succeeded();

        // A second save would have left a previous generation.
        Assert.Equal([daemon.StateFile], Directory.GetFiles(daemon.Directory.PathOf("state")));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(daemon.StateFile));
    }

    [SkippableFact]
    public void Save_waits_for_the_disk_while_other_clients_are_served()
    {
        using TestDaemon daemon = TestDaemon.Run(TestDaemon.Saving);
        using RespClient saver = daemon.Connect(), other = daemon.Connect();

        // The save must look at this file before it replaces it, and a pipe holds it there like a slow disk.
        string pipe = $"{daemon.StateFile}.previous";
        Child.Run(Checkout.Tool("mkfifo"), pipe).Succeeded();
        saver.Send("SAVE\r\nDBSIZE\r\n");
        using (new FileStream(pipe, FileMode.Open, FileAccess.Write, FileShare.ReadWrite))
        {
            Assert.Equal(["admit"], other.Access("meanwhile"));
            Assert.Equal(0, saver.Socket.Available);
            Assert.False(File.Exists(daemon.StateFile));
        }

        Assert.Equal("OK", saver.Read());
        Assert.True(File.Exists(daemon.StateFile));
        Assert.Equal(1L, saver.Read());
    }

    [SkippableFact]
    public void A_disk_that_fills_in_mid_write_is_reported_and_loses_nothing()
    {
        using TestDaemon daemon = TestDaemon.Run(TestDaemon.Saving);
        using RespClient client = daemon.Connect();
        Assert.Equal(["admit", "OK"], client.Decide([["ACCESS", "a"], ["SAVE"]]));
        byte[] sound = File.ReadAllBytes(daemon.StateFile);

        daemon.Limit("fsize", "100");
        Assert.Contains("the state was not saved: cannot write", client.Error("SAVE"));
        Assert.Equal(["admit"], client.Access("b"));
        Assert.Contains("THE LAST SAVE FAILED", Binary.Host.Run("status", "--socket", daemon.Socket).Succeeded());
        Assert.Equal(1, daemon.Stop().ExitCode);

        Assert.Contains("error: The state was not saved", daemon.Log);
        Assert.Equal([daemon.StateFile], Directory.GetFiles(daemon.Directory.PathOf("state")));
        Assert.Equal(sound, File.ReadAllBytes(daemon.StateFile));
    }

    [SkippableFact]
    public void A_directory_that_cannot_be_written_costs_a_warning_until_it_can()
    {
        using TestDaemon daemon = new(TestDaemon.Saving);
        string obstacle = daemon.Directory.Write("state", "a file where the directory should be");
        daemon.Start();
        daemon.WaitForLog("warning: Cannot use");
        using RespClient client = daemon.Connect();
        Assert.Equal(["admit"], client.Access("a"));
        Assert.Contains("the state was not saved", client.Error("SAVE"));

        File.Delete(obstacle);
        Assert.Equal("OK", client.Call("SAVE"));
        Assert.Equal(("ok", 1), (client.Info()["last_save_status"], client.Figure("failed_saves")));
    }

    [SkippableFact]
    public void Damage_falls_back_to_the_previous_state_and_then_to_a_cold_start()
    {
        using TestDaemon daemon = TestDaemon.Run(TestDaemon.Saving);
        daemon.Decide([["ACCESS", "first"], ["SAVE"], ["ACCESS", "second"], ["SAVE"]]);
        (string, string)[] steps = [(daemon.StateFile, "1"), ($"{daemon.StateFile}.previous", "0")];
        foreach ((string file, string residents) in steps)
        {
            daemon.Stop().Succeeded();
            File.AppendAllText(file, "damage");
            daemon.Start();
            daemon.WaitForLog($"warning: {file} is damaged");
            Assert.Equal([residents], daemon.Decide([["DBSIZE"]]));
        }

        daemon.WaitForLog("this is a cold start");
        Assert.Equal(2, Directory.GetFiles(daemon.Directory.PathOf("state"), "*.damaged-*").Length);
    }

    [SkippableFact]
    public void Two_daemons_cannot_share_a_directory()
    {
        using TestDaemon daemon = TestDaemon.Run(TestDaemon.Saving);
        using TestDaemon second = new(TestDaemon.Saving.Replace("$DIR", daemon.Directory.Root));
        Outcome outcome = Binary.Host.Run("run", "--config", second.ConfigFile);
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("another daemon is already running with its state in", outcome.Errors);
    }
}
