using System.Net.Sockets;
using System.Text;

namespace Nfpl.EndToEnd.Tests.Harness;

internal sealed record RespError(string Message);

/// <summary>
/// A strict client that shares no code with the daemon. Strings are Latin-1, so one character is one byte. A reply is
/// a string, a long, an array, a <see cref="RespError"/> or null.
/// </summary>
internal sealed class RespClient : IDisposable
{
    private readonly byte[] _buffer = new byte[16384];
    private int _start;
    private int _end;

    public RespClient(string path)
    {
        Socket.ReceiveTimeout = Socket.SendTimeout = (int)Poll.Deadline.TotalMilliseconds;
        try
        {
            Socket.Connect(new UnixDomainSocketEndPoint(path));
        }
        catch
        {
            Socket.Dispose();
            throw;
        }
    }

    public Socket Socket { get; } = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);

    public static string Frame(params string[] words) =>
        $"*{words.Length}\r\n{string.Concat(words.Select(word => $"${word.Length}\r\n{word}\r\n"))}";

    public static string[] Strings(object? reply) => [.. Assert.IsType<object?[]>(reply).Select(item => $"{item}")];

    public void Send(string bytes) => Socket.Send(Encoding.Latin1.GetBytes(bytes));

    public object? Call(params string[] words)
    {
        Send(Frame(words));
        return Read();
    }

    /// <summary>The verdict, then the keys to evict.</summary>
    public string[] Access(string key, long size = 1) => Strings(Call("ACCESS", key, $"{size}"));

    /// <summary>The message of a command that must fail.</summary>
    public string Error(params string[] words) => Assert.IsType<RespError>(Call(words)).Message;

    public List<object?> Pipeline(IEnumerable<string[]> commands)
    {
        List<object?> replies = [];
        foreach (string[][] batch in commands.Chunk(1000))
        {
            Send(string.Concat(batch.Select(Frame)));
            replies.AddRange(batch.Select(_ => Read()));
        }

        return replies;
    }

    public Dictionary<string, string> Info() => Assert.IsType<string>(Call("INFO"))
        .Split("\r\n").Select(line => line.Split(':', 2)).Where(pair => pair.Length == 2)
        .ToDictionary(pair => pair[0], pair => pair[1]);

    public long Figure(string name) => long.Parse(Info()[name]);

    public HashSet<string> Residents()
    {
        HashSet<string> keys = [];
        string cursor = "0";
        do
        {
            object?[] page = Assert.IsType<object?[]>(Call("SCAN", cursor, "COUNT", "1000"));
            cursor = (string)page[0]!;
            keys.UnionWith(Strings(page[1]));
        }
        while (cursor != "0");
        return keys;
    }

    public object? Read()
    {
        string line = ReadLine();
        string rest = line[1..];
        return line[0] switch
        {
            '+' => rest,
            '-' => new RespError(rest),
            ':' => long.Parse(rest),
            '_' => null,
            '$' => rest == "-1" ? null : ReadBulk(int.Parse(rest)),
            '*' or '>' => ReadArray(int.Parse(rest)),
            '%' => ReadArray(2 * int.Parse(rest)),
            _ => throw new InvalidDataException($"Not a reply: {line}"),
        };
    }

    /// <summary>All that arrives until the daemon closes the connection.</summary>
    public string ReadToEnd()
    {
        StringBuilder text = new();
        for (int next; (next = ReadByte()) >= 0;)
        {
            text.Append((char)next);
        }

        return text.ToString();
    }

    public void Dispose() => Socket.Dispose();

    private object?[] ReadArray(int count) => [.. Enumerable.Range(0, count).Select(_ => Read())];

    private string ReadBulk(int length)
    {
        string text = string.Create(length, this, static (characters, client) =>
        {
            foreach (ref char character in characters)
            {
                character = client.Next();
            }
        });
        Assert.Equal("", ReadLine());
        return text;
    }

    private string ReadLine()
    {
        StringBuilder line = new();
        for (char next; (next = Next()) != '\r';)
        {
            line.Append(next);
        }

        Assert.True(Next() == '\n');
        return line.ToString();
    }

    private char Next() => ReadByte() is >= 0 and int next ? (char)next : throw new EndOfStreamException();

    private int ReadByte()
    {
        if (_start == _end)
        {
            (_start, _end) = (0, Socket.Receive(_buffer, SocketFlags.None, out SocketError error));
            if (error is not (SocketError.Success or SocketError.ConnectionReset))
            {
                throw new SocketException((int)error);
            }
        }

        return _start < _end ? _buffer[_start++] : -1;
    }
}
