using System.Text;
using Nfpl.Device.Control;
using Nfpl.Device.Nginx.Http;
using Nfpl.Device.Serving;
using Nfpl.Native;

namespace Nfpl.Fuzz;

/// <summary>Every request gets one response, and the same one however its bytes arrive.</summary>
internal sealed class HttpTarget : Target
{
    private readonly NativeBuffer _output = new(new BufferBudget(long.MaxValue));

    public override IEnumerable<byte[]> Seeds() =>
    [
        Bytes("GET /admit HTTP/1.1\r\nHost: h\r\nX-Cache-Key: /a?b\r\n\r\nGET /admit?x HTTP/1.1\nx-cache-key:/c\n\n"),
        Bytes("\r\nHEAD /healthz HTTP/1.1\r\nContent-Length: 0\r\n\r\nGET /metrics HTTP/1.0\r\n\r\n"),
        Bytes("GET / HTTP/1.1\r\n\r\nGET /admit HTTP/1.1\r\nConnection: keep-alive, close\r\n\r\n"),
        Bytes("POST /admit HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\n\r\n"),
        Bytes($"GET /admit HTTP/1.1\r\nX-Cache-Key: {new string('k', CacheController.MaxKeyLength)}\r\n\r\n"),
        Bytes($"GET /healthz HTTP/1.1\r\nCookie: {new string('c', HttpRequest.MaxBytes - 40)}\r\n\r\n"),
    ];

    public override void Run(byte[] input) => Require(
        Serve(input, step: 1 + (input.Length / 256)).SequenceEqual(Serve(input, step: input.Length)),
        "requests that arrive in pieces get the same responses");

    private List<string> Serve(byte[] input, int step)
    {
        CacheController controller = new(SmallCache(Policy.LNfpl));
        HttpProtocol protocol = new(new LiveController(controller), steering: null, () => FiguresOf(controller));
        List<string> responses = [];
        bool keepsAlive = true;
        for (int start = 0, end = 0; keepsAlive && end < input.Length;)
        {
            end = Math.Min(end + step, input.Length);
            while (keepsAlive
                && protocol.Serve(input.AsSpan(start..end), _output, out keepsAlive) is > 0 and int length)
            {
                start += length;
                responses.Add(Encoding.Latin1.GetString(_output.Peek()));
                _output.Consume(_output.Length);
                Require(responses[^1].StartsWith("HTTP/1.1 ", StringComparison.Ordinal), "a response has a status");
                Require(responses[^1].Split("\r\n\r\n").Length == 2, "a request gets one response");
            }

            Require(!keepsAlive || end - start < HttpRequest.MaxBytes, "a request past the limit is refused");
        }

        RequireSound(controller);
        return responses;
    }
}
