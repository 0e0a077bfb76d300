using System.Net;
using System.Net.Sockets;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>A DNS server on the loopback interface. Every name is 127.0.0.1, for one second.</summary>
internal sealed class NameServer : IDisposable
{
    private readonly UdpClient _socket = new(new IPEndPoint(IPAddress.Loopback, 0));

    public NameServer() => new Thread(Serve) { IsBackground = true }.Start();

    public string Address => $"{_socket.Client.LocalEndPoint}";

    public bool IsSilent { get; set; }

    /// <summary>Answers that no name exists.</summary>
    public bool Denies { get; set; }

    public void Dispose() => _socket.Dispose();

    private void Serve()
    {
        try
        {
            for (IPEndPoint? client = null; _socket.Receive(ref client) is { Length: > 0 } query;)
            {
                byte[] reply = Denies
                    ? [.. query[..2], 0x81, 0x83, .. query[4..]]
                    :
                    [
                        .. query[..2], 0x81, 0x80, 0, 1, 0, 1, 0, 0, 0, 0, .. query[12..],
                        0xC0, 12, 0, 1, 0, 1, 0, 0, 0, 1, 0, 4, 127, 0, 0, 1,
                    ];
                _ = IsSilent ? 0 : _socket.Send(reply, client);
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // The test is over.
        }
    }
}
