using System.Net.Sockets;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

internal sealed record Reply(int Status, byte[] Body, IReadOnlyDictionary<string, string> Headers)
{
    public string CacheStatus => Headers["X-Cache-Status"];

    public string Text => System.Text.Encoding.UTF8.GetString(Body);
}

/// <summary>An HTTP client of one Unix socket. Several threads may use it.</summary>
internal sealed class WebClient(string socketPath) : IDisposable
{
    private readonly HttpClient _client = new(new SocketsHttpHandler
    {
        UseProxy = false,
        ConnectCallback = (_, _) => new(Connect(socketPath)),
    })
    { Timeout = Poll.Deadline };

    public static NetworkStream Connect(string path)
    {
        Socket socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Connect(new UnixDomainSocketEndPoint(path));
        return new NetworkStream(socket, ownsSocket: true) { ReadTimeout = (int)Poll.Deadline.TotalMilliseconds };
    }

    public Reply Get(string path, params (string Name, string Value)[] headers) => Send(HttpMethod.Get, path, headers);

    public Reply Send(HttpMethod method, string path, params (string Name, string Value)[] headers)
    {
        using HttpRequestMessage request = new(method, $"http://localhost{path}");
        Array.ForEach(headers, header => request.Headers.TryAddWithoutValidation(header.Name, header.Value));
        using HttpResponseMessage response = _client.Send(request);
        using MemoryStream body = new();
        response.Content.ReadAsStream().CopyTo(body);
        return new Reply(
            (int)response.StatusCode,
            body.ToArray(),
            response.Headers.ToDictionary(header => header.Key, header => string.Join(',', header.Value)));
    }

    /// <summary>Gets one of the origin's own pages, or a part of it, and checks every byte.</summary>
    public Reply Fetch(string path, Range? part = null)
    {
        Reply reply = Get(path, part is Range range ? [("Range", $"bytes={range.Start}-{range.End.Value - 1}")] : []);
        Assert.Equal(part is null ? 200 : 206, reply.Status);
        Assert.True(Origin.BodyOf(path).AsSpan(part ?? Range.All).SequenceEqual(reply.Body), $"{path} {part} differs");
        return reply;
    }

    public void Dispose() => _client.Dispose();
}
