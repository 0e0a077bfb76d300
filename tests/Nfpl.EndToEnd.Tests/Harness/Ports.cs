using System.Net;
using System.Net.Sockets;

namespace Nfpl.EndToEnd.Tests.Harness;

/// <summary>Ports for programs that must be told theirs. They lie below those that the kernel hands out.</summary>
internal static class Ports
{
    private const int First = 20_000;
    private const int Count = 12_000;

    private static int _last = Random.Shared.Next(Count);

    public static int Take()
    {
        while (true)
        {
            int port = First + (Interlocked.Increment(ref _last) % Count);
            using Socket probe = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            try
            {
                probe.Bind(new IPEndPoint(IPAddress.Loopback, port));
                return port;
            }
            catch (SocketException)
            {
                // It is in use.
            }
        }
    }
}
