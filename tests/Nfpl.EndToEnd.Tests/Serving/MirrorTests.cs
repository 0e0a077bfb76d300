using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Serving;

/// <summary>A cache that obeys the replies, and a subscriber, hold exactly what SCAN lists.</summary>
public sealed class MirrorTests
{
    [SkippableTheory]
    [MemberData(nameof(Traffic.Policies), MemberType = typeof(Traffic))]
    public void With_several_clients_at_once(string policy)
    {
        using TestDaemon daemon = TestDaemon.Run(Traffic.Settings(policy));
        using Subscriber subscriber = new(daemon);
        RespClient[] clients = [.. Enumerable.Range(0, 8).Select(_ => daemon.Connect())];
        Ledger ledger = new();
        foreach (string[][] round in Traffic.Mixed(24_000).Chunk(clients.Length * 100))
        {
            var shares = clients.Zip(round.Chunk(100), (client, commands) => (client, commands)).ToList();
            shares.ForEach(share => share.client.Send(string.Concat(share.commands.Select(RespClient.Frame))));
            shares.ForEach(share => Array.ForEach(share.commands, sent => ledger.Obey(sent, share.client.Read())));
            Assert.Equal(clients[0].Residents(), ledger.Held());
            Assert.Equal(subscriber.CatchUp(), ledger.Held());
        }

        Assert.InRange(subscriber.MostHeld, 32, 64);
        Assert.InRange(clients[0].Figure("evictions"), 100, 24_000);
        clients[0].Call("FLUSHALL");
        Assert.Empty(subscriber.CatchUp());
        Array.ForEach(clients, client => client.Dispose());
    }

    [SkippableFact]
    public void With_frames_split_at_every_byte()
    {
        using TestDaemon daemon = TestDaemon.Run("\"capacity\": { \"items\": 8 }");
        using Subscriber subscriber = new(daemon);
        using RespClient first = daemon.Connect(), second = daemon.Connect(), observer = daemon.Connect();
        Ledger ledger = new();
        foreach (string[][] pair in Traffic.Mixed(200).Chunk(2))
        {
            string[] frames = [.. pair.Select(RespClient.Frame)];
            for (int i = 0; i < frames.Max(frame => frame.Length); i++)
            {
                first.Send(string.Concat(frames[0].Skip(i).Take(1)));
                second.Send(string.Concat(frames[1].Skip(i).Take(1)));

                // By the time this is answered, the daemon has woken for those bytes alone.
                observer.Call("PING");
            }

            ledger.Obey(pair[0], first.Read());
            ledger.Obey(pair[1], second.Read());
        }

        Assert.True(observer.Figure("evictions") > 0);
        Assert.Equal(observer.Residents(), ledger.Held());
        Assert.Equal(observer.Residents(), subscriber.CatchUp());
    }

    /// <summary>Stores minus removals of each key: a sum, because replies on different sockets have no order.</summary>
    private sealed class Ledger
    {
        private readonly Dictionary<string, int> _copies = [];

        public void Obey(string[] command, object? reply)
        {
            if (command[0] is "ACCESS" or "PIN")
            {
                string[] verdict = RespClient.Strings(reply);
                Add(command[1], verdict[0] == "admit" ? 1 : 0);
                Array.ForEach(verdict[1..], victim => Add(victim, -1));
            }
            else if (command[0] == "DEL")
            {
                Add(command[1], -(int)(long)reply!);
            }
        }

        public HashSet<string> Held()
        {
            Assert.All(_copies.Values, copies => Assert.InRange(copies, 0, 1));
            return [.. _copies.Where(pair => pair.Value == 1).Select(pair => pair.Key)];
        }

        private void Add(string key, int copies) => _copies[key] = _copies.GetValueOrDefault(key) + copies;
    }
}
