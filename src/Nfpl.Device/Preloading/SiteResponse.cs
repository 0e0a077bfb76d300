using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Nfpl.Device.Configuration;

namespace Nfpl.Device.Preloading;

/// <summary>One request to a site of this machine's nginx, and its response, whose body is only counted.</summary>
/// <remarks>
/// It speaks HTTP/1.0, in which a body ends with its connection. HttpClient would add megabytes to the daemon's binary,
/// for TLS and HTTP/2 that nginx does not need.
/// </remarks>
internal sealed class SiteResponse : IDisposable
{
    private const int BufferBytes = 64 * 1024;

    // nginx ends a stalled fetch itself, but a client hears nothing while it waits for another's download.
    private const int TimeoutMilliseconds = 3600 * 1000;

    private readonly Dictionary<string, string> _headers = new(StringComparer.OrdinalIgnoreCase);
    private readonly byte[] _buffer = new byte[BufferBytes];
    private readonly Socket _socket;
    private int _bufferedBodyBytes;

    /// <param name="site">Where to connect, and which host to name.</param>
    /// <param name="line">The method and the target.</param>
    /// <param name="headers">Whole lines.</param>
    /// <exception cref="IOException">nginx cannot be reached, or sent no header.</exception>
    public SiteResponse(SiteSettings site, string line, string headers)
    {
        IPAddress address = site.Listen.Address.Equals(IPAddress.Any) ? IPAddress.Loopback
            : site.Listen.Address.Equals(IPAddress.IPv6Any) ? IPAddress.IPv6Loopback
            : site.Listen.Address;
        IPEndPoint server = new(address, site.Listen.Port);
        _socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            _socket.ReceiveTimeout = TimeoutMilliseconds;
            _socket.Connect(server);
            _socket.Send(Encoding.ASCII.GetBytes(
                $"{line} HTTP/1.0\r\nHost: {site.Origin.Authority}\r\nUser-Agent: nfpl-preload\r\n{headers}\r\n"));
            ReadHead();
        }
        catch (Exception error) when (error is SocketException or IOException)
        {
            _socket.Dispose();
            throw new IOException($"nginx does not answer on {server}: {error.Message}", error);
        }
    }

    public int Status { get; private set; }

    public long? Length => Number(this["Content-Length"]);

    /// <summary>The length of the whole file, of which this may be a part.</summary>
    public long? WholeLength => Status == 206 ? Number(this["Content-Range"].Split('/')[^1]) : Length;

    public string CacheStatus => this["X-Cache-Status"];

    /// <summary>Whether the stored copy is the origin's, and so no body crossed the uplink.</summary>
    public bool WasFresh => CacheStatus is "HIT" or "REVALIDATED";

    public bool IsRedirect => Status is 301 or 302 or 303 or 307 or 308;

    /// <summary>A header's values, between commas. Empty if it is absent.</summary>
    public string this[string name] => _headers.GetValueOrDefault(name, "");

    /// <summary>Whether a header lists this word.</summary>
    public bool Says(string name, string word) =>
        this[name].Split(',', StringSplitOptions.TrimEntries).Contains(word, StringComparer.OrdinalIgnoreCase);

    /// <summary>Reads the body, telling of each piece's length. False if it was cut off.</summary>
    public bool Drain(Action<int> received)
    {
        long total = _bufferedBodyBytes;
        received(_bufferedBodyBytes);
        SocketError error;
        for (int length; (length = _socket.Receive(_buffer, SocketFlags.None, out error)) > 0; total += length)
        {
            received(length);
        }

        return error == SocketError.Success && total == (Length ?? total);
    }

    public void Dispose() => _socket.Dispose();

    private static long? Number(string text) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out long number) ? number : null;

    private void ReadHead()
    {
        int filled = 0, end;
        while ((end = _buffer.AsSpan(0, filled).IndexOf("\r\n\r\n"u8)) < 0)
        {
            int length = filled < BufferBytes ? _socket.Receive(_buffer.AsSpan(filled)) : 0;
            filled += length > 0 ? length : throw new IOException("it sent no whole header");
        }

        string[] lines = Encoding.UTF8.GetString(_buffer, 0, end).Split("\r\n");
        Status = lines[0].Split(' ') is [_, { Length: 3 } code, ..] && Number(code) is long status
            ? (int)status
            : throw new IOException("it is no web server");
        _bufferedBodyBytes = filled - end - 4;
        foreach (string line in lines[1..])
        {
            if (line.Split(':', 2, StringSplitOptions.TrimEntries) is [string name, string value])
            {
                _headers[name] = _headers.TryGetValue(name, out string? earlier) ? $"{earlier}, {value}" : value;
            }
        }
    }
}
