using System.Text.Json;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Commands;

/// <summary><c>nfpl status</c> and <c>nfpl drive</c>.</summary>
public sealed class ClientTests
{
    [SkippableFact]
    public void Status_shows_the_figures_to_people_and_to_programs()
    {
        using TestDaemon daemon = TestDaemon.Run("\"capacity\": { \"items\": 2000, \"bytes\": \"1GiB\" }");
        daemon.Decide([.. Enumerable.Repeat<string[]>(["ACCESS", "a", "1048576"], 4), ["PIN", "b", "1048576"]]);

        string text = Binary.Host.Run("status", "--socket", daemon.Socket).Succeeded();
        Assert.Contains("Hits          3 (75.0%), 3 MiB (75.0%)\n", text);
        Assert.Contains("Residents     2 of 2,000 items, 2 MiB of 1 GiB, 1 pinned\n", text);

        var json = JsonElement.Parse(Binary.Host.Run("status", "--socket", daemon.Socket, "--json").Succeeded());
        Assert.Equal(2 << 20, json.GetProperty("resident_bytes").GetInt32());
        Assert.Equal("adaptive", json.GetProperty("policy").GetString());
    }

    [SkippableTheory]
    [InlineData("status")]
    [InlineData("drive")]
    public void Without_a_daemon_they_exit_1_and_say_what_to_do(string command)
    {
        using Scratch scratch = new();
        string socket = scratch.PathOf("nfpl.sock");
        string message = $"nfpl: no daemon is running on {socket}. Start one with 'nfpl run', or give --socket.\n";
        Assert.Equal(new Outcome(1, "", message), Binary.Host.Run(command, "--socket", socket));
    }

    [SkippableFact]
    public void Watch_redraws_a_terminal_and_outlives_a_restart()
    {
        using TestDaemon daemon = TestDaemon.Run();
        string watch = $"exec '{Binary.Host.Path}' status --watch --socket '{daemon.Socket}'";
        using Child terminal = new([Checkout.Tool("script"), "--quiet", "--command", watch, "/dev/null"]);
        void WaitFor(string text) =>
            Poll.Until(() => terminal.Output.Split("\e[H")[^1].Contains(text), $"'{text}' on the screen");

        WaitFor("Requests/s");
        daemon.Decide(Traffic.Distinct(1234));
        WaitFor("Requests      1,234\e[K");
        WaitFor("█");
        daemon.Stop();
        WaitFor("Waiting: no daemon is running");
        daemon.Start();
        WaitFor("Requests      0\e[K");
    }

    [SkippableFact]
    public void Watch_prints_lines_of_JSON_until_its_reader_leaves()
    {
        using TestDaemon daemon = TestDaemon.Run();
        string pipeline = $"'{Binary.Host.Path}' status --watch --json --socket '{daemon.Socket}' | head -n 1";
        string line = Child.Run("/bin/sh", "-c", pipeline).Succeeded();
        Assert.Equal(daemon.Process.Id, JsonElement.Parse(line).GetProperty("process_id").GetInt32());
    }

    [SkippableFact]
    public void Drive_without_a_trace_sends_a_million_requests()
    {
        using TestDaemon daemon = TestDaemon.Run();
        string report = Binary.Host.Run("drive", "--socket", daemon.Socket).Succeeded();

        using RespClient client = daemon.Connect();
        Assert.Equal(1_000_000, client.Figure("requests"));
        Assert.Contains($"Miss ratio    {1 - (client.Figure("hits") / 1e6):0.0000}\n", report);
        Assert.Contains("10,000 items, exactly the daemon's residents", report);
    }

    [SkippableFact]
    public void Drive_sends_the_named_columns_of_a_table()
    {
        using TestDaemon daemon = TestDaemon.Run();
        string trace = daemon.Directory.Write("trace.csv", "who,what,weight\nx,/a,100\ny,/b,300\nz,/a,100\n");
        string report = Binary.Host
            .Run("drive", trace, "--socket", daemon.Socket, "--key-column", "what", "--size-column", "weight")
            .Succeeded();

        Assert.Contains("Miss ratio    0.6667 (0.8000 of the bytes)\n", report);
        Assert.Equal(2, Binary.Host.Run("drive", $"{trace}.absent", "--socket", daemon.Socket).ExitCode);
    }
}
