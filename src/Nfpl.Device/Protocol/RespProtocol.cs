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
    private const int HoldsPerTurn = 1024;

    // The longest reply of INFO, and of a SCAN that finds the client's output full.
    private const int LongReplyBytes = InfoText.MaxBytes;

    private readonly EventLoop _loop;
    private readonly Holds _holds;
    private readonly Entry[] _commands;

    public RespProtocol(
        EventLoop loop,
        LiveController controller,
        StateKeeper? state,
        Func<Figures> figures,
        Func<ReadOnlySpan<byte>, long?>? fileBytes = null)
    {
        (_loop, _holds) = (loop, controller.Holds);
        Subscribers = new Subscribers(controller, Math.Min(Subscribers.MaxBacklogBytes, ProcessLimits.MemoryBytes / 8));
        loop.TurnEnded += Subscribers.Flush;

        CacheCommands cache = new(controller, fileBytes);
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
            new("MULTI", 0, 0, Multi, InMulti.Runs),
            new("EXEC", 0, 0, Exec, InMulti.Runs),
            new("PEEK", 1, 1, cache.Peek),
            new("PING", 0, 1, SessionCommands.Ping, WhileListening: true),
            new("PIN", 1, 2, cache.Pin),
            new("UNPIN", 1, 1, cache.Unpin),
            new("HOLD", 1, 1, cache.Hold),
            new("DISCARD", 0, 0, Discard, InMulti.Runs),
            new("DBSIZE", 0, 0, cache.Count),
            new("FLUSHALL", 0, 1, cache.Flush),
            new("SCAN", 1, 5, scan.Run, ReplyBytes: LongReplyBytes),
            new("SUBSCRIBE", 1, 16, events.Subscribe, InMulti.Refused, WhileListening: true),
            new("UNSUBSCRIBE", 0, 16, events.Unsubscribe, InMulti.Refused, WhileListening: true),
            new("INFO", 0, 16, daemon.Info, ReplyBytes: LongReplyBytes),
            new("SAVE", 0, 0, daemon.Save, InMulti.Refused),
            new("ECHO", 1, 1, SessionCommands.Echo),
            new("HELLO", 0, 6, SessionCommands.Hello),
            new("CLIENT", 1, 16, SessionCommands.Client),
            new("SELECT", 1, 1, SessionCommands.Select),
            new("QUIT", 0, 0, SessionCommands.Quit, InMulti.Runs, WhileListening: true),
        ];
    }

    private delegate void Handler(RespConnection client, Request request);

    private enum InMulti
    {
        Queued,
        Runs,

        /// <summary>Its reply comes late, or is not one value.</summary>
        Refused,
    }

    public RespParser Parser { get; } = new();

    public AccessPipeline Pipeline { get; }

    public Subscribers Subscribers { get; }

    public ReadOnlySpan<byte> Refusal => "-ERR max number of clients reached\r\n"u8;

    public TimeSpan? IdleLimit => null;

    public Connection CreateConnection(Listener listener) => new RespConnection(listener, this);

    public void Execute(RespConnection client, Request request)
    {
        Entry? command = Find(request[0]);
        Transaction transaction = client.Transaction;
        if ((command is null ? "unknown command" : FaultOf(command, client, request.Count - 1)) is string fault)
        {
            client.Output.WriteError(fault, request[0]);
            transaction.Abort();
        }
        else if (!transaction.IsOpen || command!.InMulti == InMulti.Runs)
        {
            command!.Run(client, request);
        }
        else if (transaction.Add(request, command.ReplyBytes) is string limit)
        {
            client.Output.WriteError(limit);
            transaction.Abort();
        }
        else
        {
            client.Output.Write("+QUEUED\r\n"u8);
        }
    }

    /// <summary>Ends the holds of a client that has gone, some in each turn.</summary>
    public void ReleaseHolds(long owner) => _loop.Post(() =>
    {
        if (_holds.ReleaseSome(owner, HoldsPerTurn))
        {
            ReleaseHolds(owner);
        }
    });

    private static string? FaultOf(Entry command, RespConnection client, int arguments) =>
        arguments < command.MinArguments || arguments > command.MaxArguments ? "wrong number of arguments for"
        : client.OnlyListens && !command.WhileListening ? "a subscriber needs HELLO 3, or a second connection, to send"
        : client.Transaction.IsOpen && command.InMulti == InMulti.Refused ? "a transaction cannot hold"
        : null;

    private static void Multi(RespConnection client, Request _)
    {
        if (client.Transaction.IsOpen)
        {
            client.Output.WriteError("MULTI calls cannot be nested");
            return;
        }

        client.Transaction.Open();
        client.Output.WriteOk();
    }

    private static void Discard(RespConnection client, Request _)
    {
        client.Output.Write(client.Transaction.IsOpen ? "+OK\r\n"u8 : "-ERR DISCARD without MULTI\r\n"u8);
        client.Transaction.Close();
    }

    private void Exec(RespConnection client, Request _)
    {
        Transaction transaction = client.Transaction;
        if (!transaction.IsOpen)
        {
            client.Output.WriteError("EXEC without MULTI");
        }
        else if (transaction.IsAborted)
        {
            client.Output.Write("-EXECABORT nothing was run, because a command was refused\r\n"u8);
        }
        else
        {
            client.Output.WriteHeader('*', transaction.Count);
            for (Span<byte> frames = transaction.Frames; !frames.IsEmpty;)
            {
                ParseProgress progress = default;
                frames = frames[Parser.Parse(frames, ref progress, out Request queued)..];
                Find(queued[0])!.Run(client, queued);
            }
        }

        transaction.Close();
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
        string Name,
        int MinArguments,
        int MaxArguments,
        Handler Run,
        InMulti InMulti = InMulti.Queued,
        bool WhileListening = false,
        int ReplyBytes = 0);
}
