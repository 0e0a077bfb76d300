using System.Net.Sockets;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Serving;

/// <summary>Each test's daemon has little memory, and a bystander that must be served to the end.</summary>
public sealed class LimitTests : IDisposable
{
    private static readonly string LongestWord = $"$65536\r\n{new string('w', 65_536)}\r\n";

    private readonly TestDaemon _daemon = new(TestDaemon.Saving + "\"capacity\": { \"items\": 100 }");
    private readonly List<RespClient> _clients = [];

    private RespClient Bystander => _clients[0];

    [SkippableFact]
    public void A_length_past_a_limit_is_refused_before_the_bytes_that_it_announces()
    {
        (string Input, string Cause)[] cases =
        [
            ("*100001\r\n", "more than 100000 arguments"),
            ("*2\r\n$4\r\nECHO\r\n$65537\r\n", "an argument is longer than 64 KiB"),
            ("*1\r\n$99999999999999999999", "an argument is longer than 64 KiB"),
            ($"*64\r\n{Repeat(LongestWord, 63)}$65536\r\n", "the command is longer than 4 MiB"),
            (new string('x', 65_536), "the line is longer than 64 KiB"),
        ];
        Start();
        foreach ((string input, string cause) in cases)
        {
            RespClient client = Connect();
            client.Send(input);
            Assert.Equal($"-ERR Protocol error: {cause}\r\n", client.ReadToEnd());
        }

        Assert.Equal(0L, Bystander.Call(["EXISTS", .. Enumerable.Repeat("key", 99_999)]));
        Assert.Equal(65_536, Assert.IsType<string>(Bystander.Call("ECHO", new string('e', 65_536))).Length);
        AssertUnharmed();
    }

    [SkippableFact]
    public void Long_commands_that_never_end_share_a_fixed_amount_of_memory()
    {
        Start();
        string unfinished = $"*64\r\n{Repeat(LongestWord, 60)}";
        for (int i = 0; i < 100; i++)
        {
            try
            {
                Connect().Send(unfinished);
            }
            catch (SocketException)
            {
                Assert.Contains("too many long commands", _clients[^1].ReadToEnd());
            }
        }

        Assert.InRange(Bystander.Figure("connected_clients"), 2, 10);
        AssertUnharmed();
    }

    [SkippableFact]
    public void A_client_that_does_not_read_is_not_read_from_and_loses_no_reply()
    {
        Start();
        RespClient deaf = Connect();
        deaf.Send(Repeat("INFO\n", 30_000));
        Poll.Until(() => Bystander.Figure("buffer_bytes") > 4 << 20, "the replies to pile up");
        Assert.InRange(Bystander.Figure("buffer_bytes"), 0, 16 << 20);

        for (int i = 0; i < 30_000; i++)
        {
            Assert.StartsWith("# Server", (string)deaf.Read()!, StringComparison.Ordinal);
        }

        AssertUnharmed();
    }

    [SkippableFact]
    public void A_subscriber_that_falls_behind_is_disconnected_and_never_skipped()
    {
        static string Key(int id) => $"{id}".PadRight(4000, '.');
        Start();
        using Subscriber prompt = new(_daemon);
        RespClient stalled = Connect();
        stalled.Call("SUBSCRIBE", "admit");
        for (int first = 0; Bystander.Figure("dropped_clients") == 0; first += 100)
        {
            Assert.True(first < 10_000, "The backlog has no limit.");
            Bystander.Pipeline(Enumerable.Range(first, 100).SelectMany(id => new[]
            {
                new[] { "PIN", Key(id) }, ["DEL", Key(id)],
            }));
            Assert.Empty(prompt.CatchUp());
        }

        string received = stalled.ReadToEnd();
        Assert.NotEmpty(received);
        Assert.StartsWith(
            received,
            string.Concat(Enumerable.Range(0, 1000).Select(id => RespClient.Frame("message", "admit", Key(id)))),
            StringComparison.Ordinal);
        _daemon.WaitForLog("a subscriber fell too far behind");
        AssertUnharmed();
    }

    [SkippableFact]
    public void The_1025th_client_is_refused()
    {
        Start();
        Poll.Until(() => Bystander.Figure("connected_clients") == 1, "the harness's client to leave");
        while (_clients.Count < 1024)
        {
            Assert.Equal("PONG", Connect().Call("PING"));
        }

        Assert.Equal("-ERR max number of clients reached\r\n", Connect().ReadToEnd());
        Assert.Equal(1, Bystander.Figure("rejected_clients"));
        AssertUnharmed();
    }

    [SkippableFact]
    public void Clients_cannot_take_the_descriptors_that_saving_and_reloading_need()
    {
        Start("--nofile=48");
        for (int i = 0; i < 60; i++)
        {
            Connect();
        }

        Assert.Equal("-ERR max number of clients reached\r\n", _clients[^1].ReadToEnd());
        Assert.Equal("OK", Bystander.Call("SAVE"));
        _daemon.Process.Send(Signal.Hangup);
        _daemon.WaitForLog("Reloaded");
        AssertUnharmed();
    }

    [SkippableFact]
    public void With_no_descriptor_at_all_the_daemon_neither_spins_nor_crashes()
    {
        Start();
        _daemon.Limit("nofile", "3");
        RespClient waiting = Connect();
        _daemon.WaitForLog("cannot accept clients for now");
        Assert.Contains("the state was not saved", Bystander.Error("SAVE"));
        _daemon.Process.Send(Signal.Hangup);
        _daemon.WaitForLog("Not reloaded");

        // A tick is 10 ms, so a spinning loop would gather up to 150.
        long ticks = ProcessorTicks();
        Thread.Sleep(1500);
        Assert.InRange(ProcessorTicks() - ticks, 0, 10);

        _daemon.Limit("nofile", "100");
        Assert.Equal("OK", waiting.Call("SAVE"));
        AssertUnharmed();
    }

    [SkippableFact]
    public void A_capacity_beyond_the_memory_is_refused_at_a_reload_and_at_start()
    {
        Start();
        _daemon.Reload("\"capacity\": { \"items\": 1000000 }");
        _daemon.WaitForLog("line 2: capacity.items is too large: there is 64 MiB of memory");
        Assert.Equal(100, Bystander.Figure("capacity_items"));
        AssertUnharmed();

        using Child second = new([Binary.Host.Path, "run", "--config", _daemon.ConfigFile], _daemon.Environment);
        Assert.Equal(2, second.Wait().ExitCode);
        Assert.Contains("capacity.items is too large", second.Errors);
    }

    [SkippableFact]
    public void A_cap_on_addresses_leaves_room_to_save_and_reload()
    {
        Start($"--as={256 << 20}");
        Assert.Equal("OK", Bystander.Call("SAVE"));
        _daemon.Reload("\"capacity\": { \"items\": 200 }");
        Assert.Equal(200, Bystander.Figure("capacity_items"));
        AssertUnharmed();
    }

    public void Dispose()
    {
        _clients.ForEach(client => client.Dispose());
        _daemon.Dispose();
    }

    private static string Repeat(string text, int times) => string.Concat(Enumerable.Repeat(text, times));

    // The runtime is told of a cap as a control group would tell it. The kernel enforces one on all that can be
    // written, which includes the threads' untouched stacks.
    private void Start(params string[] limits)
    {
        _daemon.Environment["DOTNET_GCHeapHardLimit"] = $"{64 << 20:x}";
        _daemon.Launcher = [Checkout.Tool("prlimit"), $"--data={160 << 20}", $"--stack={2 << 20}", .. limits];
        _daemon.Start();
        Connect().Call("PING");
    }

    private RespClient Connect()
    {
        _clients.Add(_daemon.Connect());
        return _clients[^1];
    }

    private void AssertUnharmed()
    {
        Assert.Equal(["admit", "hit"], Bystander.Decide([["ACCESS", "bystander"], ["ACCESS", "bystander"]]));
        _clients[1..].ForEach(client => client.Dispose());
        Poll.Until(() => Bystander.Figure("buffer_bytes") == 0, "the buffers to be given back");
        Assert.InRange(_daemon.MemoryBytes("VmHWM"), 0, 64 << 20);
    }

    // utime and stime, which are the 12th and 13th fields after the program's name.
    private long ProcessorTicks() =>
        File.ReadAllText($"/proc/{_daemon.Process.Id}/stat").Split(") ")[1].Split(' ')[11..13].Sum(long.Parse);
}
