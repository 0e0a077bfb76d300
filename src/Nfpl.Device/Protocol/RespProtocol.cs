using System.Text;
using Nfpl.Device.Control;
using Nfpl.Device.Platform;
using Nfpl.Device.Serving;
using Nfpl.Device.State;

namespace Nfpl.Device.Protocol;

/// <summary>The RESP socket's table of commands, and what its connections share.</summary>
internal sealed class RespProtocol : IProtocol
{
    private const int Any = RespParser.MaxWords;

    private readonly Entry[] _commands;

    public RespProtocol(EventLoop loop, LiveController controller, StateKeeper? state, Func<Figures> figures)
    {
        Subscribers = new Subscribers(controller, Math.Min(Subscribers.MaxBacklogBytes, ProcessLimits.MemoryBytes / 8));
        loop.TurnEnded += Subscribers.Flush;

        CacheCommands cache = new(controller);
        Pipeline = new AccessPipeline(controller, Parser, cache);
        ScanCommand scan = new(controller);
        SubscribeCommands events = new(Subscribers);
        DaemonCommands daemon = new(state, figures);

        // Searched in order, so the busiest come first.
        _commands =
        [
            new("ACCESS", 1, 2, cache.Access),
            new("EXISTS", 1, Any, cache.Exists),
            new("DEL", 1, Any, cache.Delete),
            new("UNLINK", 1, Any, cache.Delete),
            new("PING", 0, 1, SessionCommands.Ping, WhileListening: true),
            new("PIN", 1, 2, cache.Pin),
            new("UNPIN", 1, 1, cache.Unpin),
            new("DBSIZE", 0, 0, cache.Count),
            new("FLUSHALL", 0, 1, cache.Flush),
            new("SCAN", 1, 5, scan.Run),
            new("SUBSCRIBE", 1, 16, events.Subscribe, WhileListening: true),
            new("UNSUBSCRIBE", 0, 16, events.Unsubscribe, WhileListening: true),
            new("INFO", 0, 16, daemon.Info),
            new("SAVE", 0, 0, daemon.Save),
            new("ECHO", 1, 1, SessionCommands.Echo),
            new("HELLO", 0, 6, SessionCommands.Hello),
            new("CLIENT", 1, 16, SessionCommands.Client),
            new("SELECT", 1, 1, SessionCommands.Select),
            new("QUIT", 0, 0, SessionCommands.Quit, WhileListening: true),
        ];
    }

    private delegate void Handler(RespConnection client, Request request);

    public RespParser Parser { get; } = new();

    public AccessPipeline Pipeline { get; }

    public Subscribers Subscribers { get; }

    public ReadOnlySpan<byte> Refusal => "-ERR max number of clients reached\r\n"u8;

    public TimeSpan? IdleLimit => null;

    public Connection CreateConnection(Listener listener) => new RespConnection(listener, this);

    public void Execute(RespConnection client, Request request)
    {
        ReadOnlySpan<byte> name = request[0];
        Entry? command = Find(name);
        if (command is null)
        {
            client.Output.WriteError("unknown command", name);
        }
        else if (request.Count - 1 < command.MinArguments || request.Count - 1 > command.MaxArguments)
        {
            client.Output.WriteError("wrong number of arguments for", name);
        }
        else if (client.OnlyListens && !command.WhileListening)
        {
            client.Output.WriteError("a subscriber needs HELLO 3, or a second connection, to send", name);
        }
        else
        {
            command.Run(client, request);
        }
    }

    private Entry? Find(ReadOnlySpan<byte> name)
    {
        foreach (Entry command in _commands)
        {
            if (command.Name.Length == name.Length && Ascii.EqualsIgnoreCase(name, command.Name))
            {
                return command;
            }
        }

        return null;
    }

    private sealed record Entry(
        string Name, int MinArguments, int MaxArguments, Handler Run, bool WhileListening = false);
}
