namespace Nfpl.EndToEnd.Tests.Harness;

/// <summary>Keeps a copy of the residents from the events alone, and fails on one that contradicts it.</summary>
internal sealed class Subscriber : IDisposable
{
    private readonly RespClient _client;
    private readonly HashSet<string> _held;

    /// <summary>Nothing may change the residents meanwhile.</summary>
    public Subscriber(TestDaemon daemon)
    {
        _client = daemon.Connect();
        _held = _client.Residents();
        Assert.Equal(["subscribe", "evict", "1"], RespClient.Strings(_client.Call("SUBSCRIBE", "evict", "admit")));
        Assert.Equal(["subscribe", "admit", "2"], RespClient.Strings(_client.Read()));
    }

    public int MostHeld { get; private set; }

    /// <summary>Takes every event so far, since the reply to a PING comes after them.</summary>
    public HashSet<string> CatchUp()
    {
        for (object? reply = _client.Call("PING"); reply is not object[] { Length: 2 }; reply = _client.Read())
        {
            bool agrees = (object?[])reply! switch
            {
                ["message", "admit", string key] => _held.Add(key),
                ["message", "evict", string key] => _held.Remove(key),
                _ => false,
            };
            if (!agrees)
            {
                Assert.Fail($"Unexpected: {string.Join(' ', RespClient.Strings(reply))}");
            }

            MostHeld = Math.Max(MostHeld, _held.Count);
        }

        return _held;
    }

    public void Dispose() => _client.Dispose();
}
