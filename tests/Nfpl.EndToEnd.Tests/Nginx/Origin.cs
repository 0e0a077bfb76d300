using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Security.Authentication;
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

    public bool HasETag { get; init; } = true;

    public bool HonoursRanges { get; init; } = true;

    /// <summary>Called when half of the body is sent. False cuts the connection.</summary>
    public Func<bool> Halfway { get; init; } = () => true;

    public string ETag { get; } = $"\"{Convert.ToHexString(SHA256.HashData(Body)[..8])}\"";
}

/// <summary>
/// A web server on a Unix socket and on a port, behind a link that can be slow or down. By default <c>/SIZE/NAME</c>
/// has that many random bytes.
/// </summary>
internal sealed partial class Origin : IDisposable
{
    private const int PacketBytes = 8192;

    private readonly Scratch _directory = new();
    private readonly Socket _listener;
    private readonly SslServerAuthenticationOptions? _tls;
    private readonly ConcurrentDictionary<string, Func<string, Page>> _pages = [];
    private readonly ConcurrentDictionary<string, int> _requests = [];
    private readonly ConcurrentDictionary<string, long> _sent = [];
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Lock _link = new();
    private Socket _port;
    private TimeSpan _linkFreeAt;

    /// <param name="tls">Makes the port speak HTTPS.</param>
    public Origin(SslServerAuthenticationOptions? tls = null)
    {
        _tls = tls;
        _listener = Listen(new UnixDomainSocketEndPoint(Socket));
        _port = Listen(new IPEndPoint(IPAddress.Loopback, Port));
    }

    public string Socket => _directory.PathOf("origin.sock");

    public int Port { get; } = Ports.Take();

    public string Url => $"http://127.0.0.1:{Port}";

    /// <summary>The rate that all bodies share. 0 is no limit.</summary>
    public int BytesPerSecond { get; set; }

    /// <summary>The wait before each header.</summary>
    public TimeSpan Delay { get; set; }

    /// <summary>Takes requests and never answers.</summary>
    public bool IsSilent { get; set; }

    /// <summary>If set, the answer to every request.</summary>
    public Page? Outage { get; set; }

    public static byte[] BodyOf(string path)
    {
        int length = int.Parse(path.Split('/')[1]);
        ulong[] words = new ulong[(length / sizeof(ulong)) + 1];
        ulong state = BitConverter.ToUInt64(SHA256.HashData(Encoding.UTF8.GetBytes(path)));
        for (int index = 0; index < words.Length; index++)
        {
            words[index] = state = (state * 6364136223846793005) + 1442695040888963407;
        }

        return MemoryMarshal.AsBytes(words.AsSpan())[..length].ToArray();
    }

    public void Serve(string path, Page page) => _pages[path] = _ => page;

    /// <summary>Chooses the page by the request's whole header.</summary>
    public void Serve(string path, Func<string, Page> choose) => _pages[path] = choose;

    public int RequestsFor(string path) => _requests.GetValueOrDefault(path);

    /// <summary>The bytes of the bodies sent for the paths that begin so.</summary>
    public long BytesSent(string prefix = "/") =>
        _sent.Where(path => path.Key.StartsWith(prefix, StringComparison.Ordinal)).Sum(path => path.Value);

    /// <summary>Closes the port, so that connections are refused.</summary>
    public void Close() => _port.Dispose();

    public void Reopen() => _port = Listen(new IPEndPoint(IPAddress.Loopback, Port));

    public void Dispose()
    {
        _port.Dispose();
        _listener.Dispose();
        _directory.Dispose();
    }

    [GeneratedRegex(@"\nRange: bytes=(\d+)-(\d*)")]
    private static partial Regex RangeHeader();

    private static Page DefaultPage(string path) => int.TryParse(path.Split('/')[1], out _)
        ? new Page(BodyOf(path))
        : new Page([.. "Not found"u8], "Content-Type: text/plain", 404);

    private static (int Status, string Headers, ReadOnlyMemory<byte> Body) Select(string request, Page page)
    {
        string headers = $"{(page.HasETag ? $"ETag: {page.ETag}\r\n" : "")}Accept-Ranges: bytes\r\n{page.Headers}\r\n";
        if (page.Status == 200 && request.Contains($"If-None-Match: {page.ETag}"))
        {
            return (304, headers, default);
        }

        Match range = RangeHeader().Match(request);
        if (page is not { Status: 200, HonoursRanges: true } || !range.Success)
        {
            return (page.Status, headers, page.Body);
        }

        (int first, int length) = (int.Parse(range.Groups[1].Value), page.Body.Length);
        int end = int.TryParse(range.Groups[2].Value, out int last) ? Math.Min(last + 1, length) : length;
        return first < end
            ? (206, $"{headers}Content-Range: bytes {first}-{end - 1}/{length}\r\n", page.Body.AsMemory(first..end))
            : (416, $"Content-Range: bytes */{length}\r\n", default);
    }

    private void Send(Stream stream, string request, string path, Page page)
    {
        (int status, string headers, ReadOnlyMemory<byte> body) = Select(request, page);
        headers += page.HasLength ? $"Content-Length: {body.Length}\r\n" : "";
        Thread.Sleep(Delay);
        stream.Write(Encoding.ASCII.GetBytes($"HTTP/1.1 {status} Status\r\n{headers}Connection: close\r\n\r\n"));
        if (!request.StartsWith("HEAD", StringComparison.Ordinal))
        {
            Transmit(stream, path, body.Span[..(body.Length / 2)]);
            Transmit(stream, path, page.Halfway() ? body.Span[(body.Length / 2)..] : default);
        }
    }

    private void Transmit(Stream stream, string path, ReadOnlySpan<byte> bytes)
    {
        for (int length; !bytes.IsEmpty; bytes = bytes[length..])
        {
            int rate = BytesPerSecond;
            length = Math.Min(bytes.Length, rate > 0 ? PacketBytes : 32 * PacketBytes);
            if (rate > 0)
            {
                Thread.Sleep(Math.Max(0, (int)(Occupy((double)length / rate) - _clock.Elapsed).TotalMilliseconds));
            }

            // First, so that a client never has what is not yet counted.
            _sent.AddOrUpdate(path, (_, more) => more, (_, sum, more) => sum + more, (long)length);
            stream.Write(bytes[..length]);
        }
    }

    private TimeSpan Occupy(double seconds)
    {
        lock (_link)
        {
            return _linkFreeAt = (_linkFreeAt > _clock.Elapsed ? _linkFreeAt : _clock.Elapsed)
                + TimeSpan.FromSeconds(seconds);
        }
    }

    private Socket Listen(EndPoint address)
    {
        ProtocolType protocol = address is IPEndPoint ? ProtocolType.Tcp : ProtocolType.Unspecified;
        Socket listener = new(address.AddressFamily, SocketType.Stream, protocol);
        listener.Bind(address);
        listener.Listen();
        new Thread(() => Accept(listener)) { IsBackground = true }.Start();
        return listener;
    }

    private void Accept(Socket listener)
    {
        try
        {
            while (true)
            {
                Socket client = listener.Accept();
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
        using NetworkStream plain = new(client, ownsSocket: true);
        using Stream stream = _tls is null ? plain : new SslStream(plain);
        try
        {
            (stream as SslStream)?.AuthenticateAsServer(_tls!);
            using StreamReader reader = new(stream, Encoding.Latin1);
            string request = "";
            for (string? line; !string.IsNullOrEmpty(line = reader.ReadLine());)
            {
                request += line + "\n";
            }

            if (IsSilent)
            {
                reader.ReadToEnd();
            }
            else if (request.Split(' ') is [_, string path, ..])
            {
                _requests.AddOrUpdate(path, 1, (_, count) => count + 1);
                Page page = Outage ?? _pages.GetValueOrDefault(path)?.Invoke(request) ?? DefaultPage(path);
                Send(stream, request, path, page);
            }
        }
        catch (Exception error) when (error is IOException or AuthenticationException)
        {
            // nginx gave up, or was stopped.
        }
    }
}
