using System.Text;
using Microsoft.Extensions.Logging.Abstractions;
using Nfpl.Device.Control;
using Nfpl.Device.Protocol;
using Nfpl.Device.Serving;
using Nfpl.Native;

namespace Nfpl.Fuzz;

/// <summary>Frames read the same however they arrive, and every command gets a reply.</summary>
internal sealed class RespTarget : Target
{
    private readonly DirectoryInfo _directory = Directory.CreateTempSubdirectory("nfpl-fuzz-");
    private readonly EventLoop _loop = new();
    private readonly LiveController _controller = new(new CacheController(SmallCache(Policy.LNfpl)));
    private readonly RespProtocol _protocol;

    // A connection needs a listener. The loop never runs, so no client is ever accepted.
    private readonly Listener _listener;

    public RespTarget()
    {
        _protocol = new RespProtocol(_loop, _controller, state: null, () => FiguresOf(_controller.Core));
        _listener = new Listener(_loop, Path.Combine(_directory.FullName, "unused"), _protocol, NullLogger.Instance);
    }

    public override IEnumerable<byte[]> Seeds()
    {
        string[] sessions =
        [
            "ACCESS a 150\nACCESS b 150\nACCESS b 9223372036854775807\nEXISTS a b\nDEL a\nDBSIZE",
            "PIN a 10\nACCESS b\nSCAN 0 COUNT 1\nSCAN 4294967297 MATCH *\nUNPIN a\nFLUSHALL SYNC\nSAVE",
            "HELLO 3 SETNAME n\nSUBSCRIBE evict admit\nACCESS a\nUNSUBSCRIBE admit\nINFO server\nHELLO 2\nPING x",
            "MULTI\nACCESS a\nHOLD b\nPEEK b\nSCAN 0 MATCH a?\\[*\nEXEC\nMULTI\nSAVE\nEXEC\nMULTI\nDISCARD",
            "CLIENT SETINFO LIB-NAME x\nCLIENT ID\nSELECT 0\nECHO hi\nCONFIG GET save\nQUIT",
        ];
        foreach (string session in sessions)
        {
            yield return Bytes($"{session}\r\n");
            yield return Bytes(string.Concat(session.Split('\n').Select(line => Frame(line.Split(' ')))));
        }

        yield return Bytes("\xEF\xBB\xBF" + "ACCESS \"a \\x41\\n\\\"\" '1'\r\n\r\nECHO 'it\\'s'\n*0\r\n");
    }

    public override void Run(byte[] input)
    {
        RespConnection client = new(_listener, _protocol);
        try
        {
            List<string> whole = Parse([.. input], input.Length, client);
            Require(Parse([.. input], 1).SequenceEqual(whole), "frames that arrive byte by byte read the same");
            RequireSound(_controller.Core);
        }
        finally
        {
            _protocol.Subscribers.Set(client, Channels.None);
            _protocol.Subscribers.Flush();
            _controller.Clear();
            client.Transaction.Close();
            client.Output.Release();
        }
    }

    public override void Dispose()
    {
        _listener.Dispose();
        _loop.Dispose();
        _directory.Delete(recursive: true);
        base.Dispose();
    }

    private static string Frame(string[] words) =>
        $"*{words.Length}\r\n{string.Concat(words.Select(word => $"${word.Length}\r\n{word}\r\n"))}";

    /// <summary>Returns each command in array form, and then whether the input was broken.</summary>
    private List<string> Parse(byte[] input, int step, RespConnection? client = null)
    {
        List<string> frames = [];
        ParseProgress progress = default;
        for (int start = 0, end = 0; end < input.Length;)
        {
            end += step;
            for (int length; start < end; start += length)
            {
                length = _protocol.Parser.Parse(input.AsSpan(start..end), ref progress, out Request request);
                if (length == RespParser.Broken)
                {
                    return [.. frames, "broken"];
                }

                if (length == RespParser.Incomplete)
                {
                    break;
                }

                string[] words = new string[request.Count];
                for (int i = 0; i < words.Length; i++)
                {
                    words[i] = Encoding.Latin1.GetString(request[i]);
                }

                frames.Add(Frame(words));
                if (client is not null && request.Count > 0)
                {
                    Execute(client, request);
                }
            }
        }

        return frames;
    }

    private void Execute(RespConnection client, Request request)
    {
        _protocol.Execute(client, request);
        if (client.Channels != Channels.None)
        {
            _protocol.Subscribers.Deliver(client, long.MaxValue);
        }

        Span<byte> reply = client.Output.Peek();
        Require(reply.EndsWith("\r\n"u8), "every command gets a whole reply");
        Require(reply[0] != '-' || !reply[..^2].ContainsAny("\r\n"u8), "an error is one line");
        client.Output.Consume(reply.Length);
    }
}
