using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Serving;

public sealed class TransactionTests
{
    [SkippableTheory]
    [InlineData("multi.py")]
    [InlineData("multi.mjs")]
    public void Redis_py_and_ioredis_keep_an_exact_mirror(string script)
    {
        string clients = Checkout.PathOf("tests/Nfpl.EndToEnd.Tests/Clients");
        Checkout.Require(Directory.Exists($"{clients}/node_modules/ioredis"), "ioredis");
        using TestDaemon daemon = TestDaemon.Run(""" "capacity": { "items": 40, "bytes": 1500 } """);
        string program = script == "multi.py" ? "/usr/bin/python3" : Checkout.Tool("node");
        string held = Child.Run(program, $"{clients}/{script}", daemon.Socket).Succeeded();

        using RespClient client = daemon.Connect();
        Assert.Equal(client.Residents().Order(), held.Trim().Split(' ').Order());
        Assert.Equal(4000, client.Figure("requests"));
        Assert.True(client.Figure("evictions") > 50);
    }

    [SkippableFact]
    public void Nothing_runs_before_EXEC_or_after_a_refusal()
    {
        using TestDaemon daemon = TestDaemon.Run(TestDaemon.Saving);
        using RespClient client = daemon.Connect(), other = daemon.Connect();
        Assert.Contains("EXEC without MULTI", client.Error("EXEC"));
        Assert.Contains("DISCARD without MULTI", client.Error("DISCARD"));
        Assert.Equal(
            ["OK", "QUEUED", "QUEUED", "OK"],
            client.Pipeline([["MULTI"], ["ACCESS", "a"], ["ACCESS", "b"], ["DISCARD"]]));
        foreach (string[] refused in new string[][] { ["GET", "a"], ["ACCESS"], ["SAVE"], ["SUBSCRIBE", "evict"] })
        {
            Assert.IsType<RespError>(client.Pipeline([["MULTI"], ["ACCESS", "a"], refused, ["ACCESS", "b"]])[2]);
            Assert.StartsWith("EXECABORT", client.Error("EXEC"));
        }

        using (RespClient leaver = daemon.Connect())
        {
            leaver.Pipeline([["MULTI"], ["PIN", "left"]]);
        }

        client.Pipeline([["MULTI"], ["ACCESS", "a", "large"], ["PIN", "b"], ["DBSIZE"]]);
        Assert.Contains("cannot be nested", client.Error("MULTI"));
        Assert.Equal(0L, other.Call("DBSIZE"));
        object?[] replies = Assert.IsType<object?[]>(client.Call("EXEC"));
        Assert.IsType<RespError>(replies[0]);
        Assert.Equal(1L, replies[2]);
        Assert.Equal(["b"], other.Residents());
    }

    [SkippableTheory]
    [InlineData(1, 100_000)]
    [InlineData(4096, 4071)]
    public void A_transaction_has_a_limit(int keyLength, int most)
    {
        using TestDaemon daemon = TestDaemon.Run();
        using RespClient client = daemon.Connect();
        string[][] full = [["MULTI"], .. Enumerable.Repeat<string[]>(["ACCESS", new('k', keyLength)], most)];
        Assert.Equal(most, Assert.IsType<object?[]>(client.Pipeline([.. full, ["EXEC"]])[^1]).Length);

        client.Pipeline(full);
        Assert.Contains("at most 100000 commands and 16 MiB", client.Error(full[1]));
        Assert.StartsWith("EXECABORT", client.Error("EXEC"));
        Assert.Equal((most, 0), (client.Figure("requests"), client.Figure("buffer_bytes")));
    }

    [SkippableFact]
    public void A_hold_ends_with_its_connection_unless_it_is_a_pin()
    {
        using TestDaemon daemon = TestDaemon.Run();
        using RespClient other = daemon.Connect();
        other.Pipeline([["PIN", "pinned", "7"], ["ACCESS", "resident", "5"]]);
        using (RespClient client = daemon.Connect())
        {
            client.Pipeline(Enumerable.Range(0, 3000).Select(key => new[] { "HOLD", $"{key}" }));
            client.Pipeline([["HOLD", "pinned"], ["HOLD", "resident"], ["PIN", "9", "3"]]);
            Assert.Equal(3002, other.Figure("pinned_items"));
            Assert.Equal(["5", "0", "-1"], RespClient.Strings(other.Call("PEEK", "resident")));
        }

        Poll.Until(() => other.Figure("pinned_items") == 2, "the holds to end");
        Assert.Equal(["9", "pinned", "resident"], other.Residents().Order());
        Assert.Equal(["7", "1", "-1"], RespClient.Strings(other.Call("PEEK", "pinned")));
        Assert.Equal(["-1", "0", "-1"], RespClient.Strings(other.Call("PEEK", "8")));
    }
}
