using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>A response of the origin's.</summary>
internal sealed record Page(byte[] Body, string Headers = "Cache-Control: max-age=3600", int Status = 200)
{
    /// <summary>Without it, the end of the connection ends the body.</summary>
    public bool HasLength { get; init; } = true;

    public bool HonoursRanges { get; init; } = true;

    /// <summary>Called when half of the body is sent. False cuts the connection.</summary>
    public Func<bool> Halfway { get; init; } = () => true;
}

/// <summary>A web server on a Unix socket. By default <c>/SIZE/NAME</c> has that many random bytes.</summary>
internal sealed partial class Origin : IDisposable
{
    private readonly Scratch _directory = new();
    private readonly Socket _listener = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
    private readonly ConcurrentDictionary<string, Func<string, Page>> _pages = [];
    private readonly ConcurrentDictionary<string, int> _requests = [];

    public Origin()
    {
        _listener.Bind(new UnixDomainSocketEndPoint(Socket));
        _listener.Listen();
        new Thread(Accept) { IsBackground = true }.Start();
    }

    public string Socket => _directory.PathOf("origin.sock");

    public static byte[] BodyOf(string path)
    {
        byte[] body = new byte[int.Parse(path.Split('/')[1])];
        new Random(BitConverter.ToInt32(SHA256.HashData(Encoding.UTF8.GetBytes(path)))).NextBytes(body);
        return body;
    }

    public void Serve(string path, Page page) => _pages[path] = _ => page;

    /// <summary>Chooses the page by the request's whole header.</summary>
    public void Serve(string path, Func<string, Page> choose) => _pages[path] = choose;

    public int RequestsFor(string path) => _requests.GetValueOrDefault(path);

    public void Dispose()
    {
        _listener.Dispose();
        _directory.Dispose();
    }

    [GeneratedRegex(@"\nRange: bytes=(\d+)-(\d+)")]
    private static partial Regex RangeHeader();

    private static void Send(Stream stream, string request, Page page)
    {
        ReadOnlySpan<byte> body = page.Body;
        string tag = $"\"{Convert.ToHexString(SHA256.HashData(body)[..8])}\"";
        (int status, string headers) = (page.Status, $"ETag: {tag}\r\nAccept-Ranges: bytes\r\n{page.Headers}\r\n");
        if (request.Contains($"If-None-Match: {tag}"))
        {
            status = 304;
            body = default;
        }
        else if (page.HonoursRanges && RangeHeader().Match(request) is { Success: true } range)
        {
            int first = int.Parse(range.Groups[1].Value);
            int last = Math.Min(int.Parse(range.Groups[2].Value), body.Length - 1);
            (status, headers) = (206, $"{headers}Content-Range: bytes {first}-{last}/{body.Length}\r\n");
            body = body[first..(last + 1)];
        }

        headers += page.HasLength ? $"Content-Length: {body.Length}\r\n" : "";
        stream.Write(Encoding.ASCII.GetBytes($"HTTP/1.1 {status} Status\r\n{headers}Connection: close\r\n\r\n"));
        stream.Write(body[..(body.Length / 2)]);
        if (page.Halfway())
        {
            stream.Write(body[(body.Length / 2)..]);
        }
    }

    private void Accept()
    {
        try
        {
            while (true)
            {
                Socket client = _listener.Accept();
                new Thread(() => Answer(client)) { IsBackground = true }.Start();
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // The test is over.
        }
    }

    private void Answer(Socket client)
    {
        using NetworkStream stream = new(client, ownsSocket: true);
        using StreamReader reader = new(stream, Encoding.Latin1);
        try
        {
            string request = "";
            for (string? line; !string.IsNullOrEmpty(line = reader.ReadLine());)
            {
                request += line + "\n";
            }

            if (request.Split(' ') is [_, string path, ..])
            {
                _requests.AddOrUpdate(path, 1, (_, count) => count + 1);
                Send(stream, request, _pages.GetValueOrDefault(path)?.Invoke(request) ?? new Page(BodyOf(path)));
            }
        }
        catch (IOException)
        {
            // nginx gave up, or was stopped.
        }
    }
}
