using Nfpl.EndToEnd.Tests.Harness;
using StackExchange.Redis;

namespace Nfpl.EndToEnd.Tests.Serving;

/// <summary>With room for one item, pinning a key evicts the other.</summary>
public sealed class StockClientTests
{
    private const string OneItem = "\"capacity\": { \"items\": 1 }";

    [SkippableTheory]
    [InlineData("-2")]
    [InlineData("-3")]
    public void Redis_cli(string protocol)
    {
        using TestDaemon daemon = TestDaemon.Run(OneItem);
        string[] cli = [Checkout.Tool("redis-cli"), "-s", daemon.Socket, protocol];
        using Child script = new(cli, input: "ACCESS a\nACCESS a\nPIN b\n");
        Assert.Equal("admit\nhit\nadmit\na\n", script.Wait().Succeeded());
        Assert.Equal("b\n", Child.Run([.. cli, "--scan"]).Succeeded());

        using Child bulk = new([.. cli, "--pipe"], input: RespClient.Frame("ACCESS", "b"));
        Assert.Contains("errors: 0, replies: 1", bulk.Wait().Succeeded());
    }

    [SkippableFact]
    public void Redis_benchmark()
    {
        using TestDaemon daemon = TestDaemon.Run();
        string[] load = ["-n", "16000", "-c", "10", "-P", "16", "-r", "1000", "-q", "ACCESS", "key:__rand_int__"];
        Outcome outcome = Child.Run([Checkout.Tool("redis-benchmark"), "-s", daemon.Socket, .. load]);

        Assert.Contains("requests per second", outcome.Succeeded());
        using RespClient client = daemon.Connect();
        Assert.True(client.Figure("requests") >= 16_000);
        Assert.InRange(client.Figure("resident_items"), 900, 1000);
    }

    [SkippableTheory]
    [InlineData("2")]
    [InlineData("3")]
    public void Node_redis(string protocol)
    {
        string clients = Checkout.PathOf("tests/Nfpl.EndToEnd.Tests/Clients");
        Checkout.Require(Directory.Exists($"{clients}/node_modules/redis"), "node-redis");
        using TestDaemon daemon = TestDaemon.Run(OneItem);
        Outcome outcome = Child.Run(Checkout.Tool("node"), $"{clients}/client.mjs", daemon.Socket, protocol);
        Assert.Equal("admit\nhit\nadmit a\nevicted a\nresidents b\n", outcome.Succeeded());
    }

    [SkippableTheory]
    [InlineData(RedisProtocol.Resp2)]
    [InlineData(RedisProtocol.Resp3)]
    public async Task StackExchange_Redis(RedisProtocol protocol)
    {
        using TestDaemon daemon = TestDaemon.Run(OneItem);
        ConfigurationOptions options = ConfigurationOptions.Parse($"!{daemon.Socket}");
        options.Protocol = protocol;
        options.ConnectTimeout = options.AsyncTimeout = (int)Poll.Deadline.TotalMilliseconds;
        await using ConnectionMultiplexer redis = await ConnectionMultiplexer.ConnectAsync(options);
        IDatabase nfpl = redis.GetDatabase();
        ChannelMessageQueue evictions = await redis.GetSubscriber().SubscribeAsync(RedisChannel.Literal("evict"));

        Assert.Equal(["admit"], (string[])(await nfpl.ExecuteAsync("ACCESS", "a"))!);
        Assert.Equal(["admit", "a"], (string[])(await nfpl.ExecuteAsync("PIN", "b"))!);
        Assert.Equal("a", (await evictions.ReadAsync().AsTask().WaitAsync(Poll.Deadline)).Message.ToString());
        Assert.Equal("b", (await redis.GetServers()[0].KeysAsync().SingleAsync()).ToString());
        Assert.True(await nfpl.KeyExistsAsync("b"));
        Assert.True(await nfpl.KeyDeleteAsync("b"));
    }
}
