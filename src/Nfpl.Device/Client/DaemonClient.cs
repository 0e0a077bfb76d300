using System.Buffers.Text;
using System.Text;
using Nfpl.Device.Platform;
using Nfpl.Device.Protocol;
using Nfpl.Device.Serving;
using Nfpl.Simulation;

namespace Nfpl.Device.Client;

/// <summary>A blocking connection to a running daemon. Commands queue up until a reply is first asked for.</summary>
internal sealed class DaemonClient : IDisposable
{
    private const int TimeoutSeconds = 10;
    private const int SaveTimeoutSeconds = 600;
    private const int MaxReplyPartBytes = 32 * 1024;

    private readonly Descriptor _socket;
    private readonly NativeBuffer _commands = new(new BufferBudget(long.MaxValue));
    private readonly byte[] _replies = new byte[2 * MaxReplyPartBytes];
    private int _timeoutSeconds = TimeoutSeconds;
    private int _start;
    private int _end;

    private DaemonClient(Descriptor socket, string path) => (_socket, Path) = (socket, path);

    public string Path { get; }

    /// <summary>Connects to the first of some sockets that a daemon listens on.</summary>
    public static DaemonClient Connect(IEnumerable<string> paths)
    {
        List<string> causes = [];
        foreach (string path in paths)
        {
            Descriptor socket = UnixSocket.Create(UnixSocket.Stream);
            UnixSocket.SetTimeout(socket, TimeoutSeconds);
            if (UnixSocket.TryConnect(socket, path))
            {
                return new DaemonClient(socket, path);
            }

            causes.Add(Errno.Last switch
            {
                Errno.NoSuchFile or Errno.ConnectionRefused => $"no daemon is running on {path}",
                Errno.PermissionDenied => $"permission denied on {path} (use sudo, or join the socket's group)",
                _ => Errno.Failure($"cannot connect to {path}").Message,
            });
            socket.Dispose();
        }

        throw CommandException.Failure($"{string.Join("; ", causes)}. Start one with 'nfpl run', or give --socket.");
    }

    public void QueueAccess(ReadOnlySpan<byte> key, long size)
    {
        _commands.Write("*3\r\n$6\r\nACCESS\r\n"u8);
        _commands.WriteBulk(key);
        _commands.WriteBulk(size);
    }

    /// <summary>Each character of a word stands for one byte, here and in <see cref="ReadWord"/>.</summary>
    public void Queue(params ReadOnlySpan<string> words)
    {
        _commands.WriteHeader('*', words.Length);
        foreach (string word in words)
        {
            _commands.WriteBulk(Encoding.Latin1.GetBytes(word));
        }
    }

    /// <summary>Returns once the state is durable.</summary>
    public void Save()
    {
        UnixSocket.SetTimeout(_socket, _timeoutSeconds = SaveTimeoutSeconds);
        Queue("SAVE");
        ReadLine('+');
    }

    /// <summary>The figures of INFO, in its order.</summary>
    public OrderedDictionary<string, string> ReadInfo()
    {
        _commands.Write("INFO\r\n"u8);
        OrderedDictionary<string, string> figures = [];
        foreach (string line in Encoding.UTF8.GetString(ReadBulk()).Split("\r\n"))
        {
            if (line.Split(':', 2) is [string name, string value])
            {
                figures[name] = value;
            }
        }

        return figures.ContainsKey("nfpl_version") ? figures : throw NotOurs();
    }

    public void ReadResidents(Action<ReadOnlySpan<byte>> resident)
    {
        byte[] cursor = [(byte)'0'];
        do
        {
            _commands.Write([.. "SCAN "u8, .. cursor, .. " COUNT 1000\r\n"u8]);
            ReadArrayLength();
            cursor = ReadBulk().ToArray();
            for (int left = ReadArrayLength(); left > 0; left--)
            {
                resident(ReadBulk());
            }
        }
        while (cursor is not [(byte)'0']);
    }

    public int ReadArrayLength() => ReadHeader('*');

    public long ReadInteger() => Utf8Parser.TryParse(ReadLine(':'), out long value, out _) ? value : throw NotOurs();

    public string ReadWord() => Encoding.Latin1.GetString(ReadBulk());

    /// <summary>Valid until the next read.</summary>
    public ReadOnlySpan<byte> ReadBulk()
    {
        int length = ReadHeader('$');
        while (_end - _start < length + 2L)
        {
            Receive();
        }

        _start += length + 2;
        return _replies.AsSpan(_start - length - 2, length);
    }

    public void Dispose()
    {
        _socket.Dispose();
        _commands.Release();
    }

    private int ReadHeader(char type) =>
        Utf8Parser.TryParse(ReadLine(type), out int value, out _) && value >= 0 ? value : throw NotOurs();

    private ReadOnlySpan<byte> ReadLine(char type)
    {
        int length;
        while ((length = _replies.AsSpan(_start.._end).IndexOf("\r\n"u8)) < 0)
        {
            Receive();
        }

        ReadOnlySpan<byte> line = _replies.AsSpan(_start, length);
        _start += length + 2;
        return line.StartsWith((byte)type) ? line[1..]
            : line.StartsWith((byte)'-') ? throw Failure($"answered {Excerpt.Of(Encoding.UTF8.GetString(line[1..]))}")
            : throw NotOurs();
    }

    private void Receive()
    {
        // If the daemon has closed the connection, what it said before that tells why.
        for (int sent = 0; !_commands.IsEmpty && (sent >= 0 || Errno.Last == Errno.Interrupted);)
        {
            _commands.Consume(Math.Max(0, sent = UnixSocket.Send(_socket.Number, _commands.Peek())));
        }

        _replies.AsSpan(_start.._end).CopyTo(_replies);
        (_start, _end) = (0, _end - _start);
        Span<byte> room = _end <= MaxReplyPartBytes ? _replies.AsSpan(_end) : throw NotOurs();
        int length = UnixSocket.Receive(_socket.Number, room);
        if (length == 0 || (length < 0 && Errno.Last != Errno.Interrupted))
        {
            bool silent = length < 0 && Errno.Last == Errno.WouldBlock;
            throw Failure(silent ? $"did not answer in {_timeoutSeconds} s" : "closed the connection");
        }

        _end += Math.Max(0, length);
    }

    private CommandException Failure(string what) => CommandException.Failure($"the daemon on {Path} {what}");

    private CommandException NotOurs() => CommandException.Failure($"{Path} is not the RESP socket of an nfpl daemon");
}
