using System.Net.Sockets;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Serving;

public sealed class CommandTests
{
    [SkippableFact]
    public void Replies_are_exact_to_the_byte()
    {
        (string Command, string Reply)[] dialogue =
        [
            ("PING", "+PONG\r\n"),
            ("ping \"a\\x00b\"", "$3\r\na\0b\r\n"),
            ("", ""),
            ("SELECT 0", "+OK\r\n"),
            ("CLIENT SETINFO LIB-NAME test", "+OK\r\n"),
            ("ACCESS a", "*1\r\n$5\r\nadmit\r\n"),
            ("access a", "*1\r\n$3\r\nhit\r\n"),
            ("PIN 'b c'", "*2\r\n$5\r\nadmit\r\n$1\r\na\r\n"),
            ("ACCESS a", "*1\r\n$4\r\nskip\r\n"),
            ("EXISTS a \"b c\"", ":1\r\n"),
            ("DBSIZE", ":1\r\n"),
            ("SCAN 0", "*2\r\n$1\r\n0\r\n*1\r\n$3\r\nb c\r\n"),
            ("UNPIN 'b c'", ":1\r\n"),
            ("DEL a 'b c'", ":1\r\n"),
            ("FLUSHALL", "+OK\r\n"),
            ("QUIT", "+OK\r\n"),
            ("PING", ""),
        ];
        using TestDaemon daemon = TestDaemon.Run("\"capacity\": { \"items\": 1 }");
        using RespClient client = daemon.Connect();
        client.Send(string.Concat(dialogue.Select(turn => $"{turn.Command}\r\n")));
        Assert.Equal(string.Concat(dialogue.Select(turn => turn.Reply)), client.ReadToEnd());
    }

    [SkippableFact]
    public void A_bad_command_is_named_changes_nothing_and_leaves_the_connection_open()
    {
        using TestDaemon daemon = TestDaemon.Run();
        using RespClient client = daemon.Connect();
        client.Access("kept");

        Assert.Equal("ERR unknown command 'GET??+OK'", client.Error("GET\r\n+OK", "kept"));
        Assert.Contains("wrong number of arguments for 'ACCESS'", client.Error("ACCESS"));
        Assert.Contains("1 to 4096 bytes", client.Error("ACCESS", ""));
        Assert.Contains("1 to 4096 bytes", client.Error("DEL", "kept", new string('k', 4097)));
        Assert.All(
            ["-1", "1.5", "1e3", "5MB", "", "9223372036854775808"],
            size => Assert.Contains("the size must be a whole number", client.Error("ACCESS", "new", size)));
        Assert.Contains("invalid cursor", client.Error("SCAN", "x"));
        Assert.Contains("syntax error", client.Error("SCAN", "0", "COUNT", "0"));
        Assert.Contains("syntax error", client.Error("SCAN", "0", "MATCH", "*k"));
        Assert.Contains("syntax error", client.Error("FLUSHALL", "kept"));
        Assert.Contains("evict and admit, not 'evictions'", client.Error("SUBSCRIBE", "admit", "evictions"));
        Assert.Contains("out of range", client.Error("SELECT", "1"));
        Assert.StartsWith("NOPROTO", client.Error("HELLO", "4"));
        Assert.Contains("set state.directory", client.Error("SAVE"));

        Assert.Equal(["kept"], client.Residents());
        Assert.Equal(1, client.Figure("requests"));
    }

    [SkippableFact]
    public void A_broken_frame_closes_its_own_connection_after_the_earlier_replies()
    {
        using TestDaemon daemon = TestDaemon.Run();
        using RespClient other = daemon.Connect();
        using RespClient broken = daemon.Connect();
        broken.Send("PING\r\n*1\r\n$2\r\nPING\r\nACCESS late\r\n");

        Assert.Equal(
            "+PONG\r\n-ERR Protocol error: an argument is longer than its stated length\r\n", broken.ReadToEnd());
        Assert.Equal(0L, other.Call("DBSIZE"));
    }

    [SkippableFact]
    public void A_client_that_has_finished_sending_still_gets_every_reply()
    {
        using TestDaemon daemon = TestDaemon.Run(TestDaemon.Saving);
        using RespClient client = daemon.Connect();
        client.Send("SAVE\n" + string.Concat(Enumerable.Repeat("PING\n", 20_000)));
        client.Socket.Shutdown(SocketShutdown.Send);
        Assert.Equal("+OK\r\n" + string.Concat(Enumerable.Repeat("+PONG\r\n", 20_000)), client.ReadToEnd());
    }

    [SkippableFact]
    public void Keys_are_any_bytes_up_to_the_limit()
    {
        string[] keys = [new('k', 4096), string.Concat(Enumerable.Range(0, 256).Select(code => (char)code)), "\0"];
        using TestDaemon daemon = TestDaemon.Run();
        using RespClient client = daemon.Connect();
        Assert.All(keys, key => Assert.Equal(["admit"], client.Access(key)));
        Assert.Equal(keys.ToHashSet(), client.Residents());
    }

    [SkippableFact]
    public void Only_a_RESP3_subscriber_may_send_requests_and_its_events_keep_their_place()
    {
        using TestDaemon daemon = TestDaemon.Run();
        using RespClient old = daemon.Connect();
        old.Call("SUBSCRIBE", "evict");
        Assert.Contains("HELLO 3", old.Error("ACCESS", "a"));
        Assert.Equal(["unsubscribe", "evict", "0"], RespClient.Strings(old.Call("UNSUBSCRIBE")));
        Assert.Equal(0L, old.Call("DBSIZE"));

        using RespClient client = daemon.Connect();
        Assert.Contains("proto 3", client.Decide([["HELLO", "3"]])[0]);
        client.Send("SUBSCRIBE evict\r\nACCESS a\r\nDEL a\r\nQUIT\r\n");
        Assert.Equal(
            ">3\r\n$9\r\nsubscribe\r\n$5\r\nevict\r\n:1\r\n*1\r\n$5\r\nadmit\r\n:1\r\n"
            + ">3\r\n$7\r\nmessage\r\n$5\r\nevict\r\n$1\r\na\r\n+OK\r\n",
            client.ReadToEnd());
    }

    [SkippableFact]
    public void A_scan_that_spans_a_reload_misses_no_resident()
    {
        using TestDaemon daemon = TestDaemon.Run("\"capacity\": { \"items\": 100 }");
        using RespClient client = daemon.Connect();
        client.Pipeline(Traffic.Distinct(100));
        HashSet<string> seen = [];
        string cursor = "0";
        for (int page = 0; page == 0 || cursor != "0"; page++)
        {
            object?[] reply = (object?[])client.Call("SCAN", cursor)!;
            cursor = (string)reply[0]!;
            seen.UnionWith(RespClient.Strings(reply[1]));
            if (page == 3)
            {
                daemon.Reload("\"capacity\": { \"items\": 200 }");
            }
        }

        Assert.Equal(100, seen.Count);
    }
}
