using System.Net.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Nfpl.Device.Serving;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.Device.Tests.Serving;

/// <summary>The limits in time, on a loop that the test turns and a clock that it sets.</summary>
public sealed class ConnectionTests : IProtocol, IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly EventLoop _loop = new();
    private readonly Socket _client = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
    private readonly Listener _listener;
    private Connection? _connection;

    public ConnectionTests()
    {
        _listener = new Listener(_loop, _scratch.PathOf("test.sock"), this, NullLogger.Instance);
        _client.Connect(new UnixDomainSocketEndPoint(_listener.Path));
    }

    ReadOnlySpan<byte> IProtocol.Refusal => default;

    TimeSpan? IProtocol.IdleLimit => null;

    [Theory]
    [InlineData(0, 0, false)]
    [InlineData(100, 0, false)]
    [InlineData(40_000, 0, true)]
    [InlineData(0, 2, false)]
    [InlineData(0, 20, true)]
    public void Only_a_client_that_stalls_on_a_full_buffer_is_dropped(int unfinishedBytes, int requests, bool dropped)
    {
        _client.Send([.. Enumerable.Repeat((byte)'!', requests), .. new byte[unfinishedBytes]]);
        for (int turn = 0; turn < 10; turn++)
        {
            _loop.Turn(mayWait: false);
        }

        _connection!.Expire(TimeSpan.FromSeconds(59), idleLimit: null);
        Assert.Equal(1, _listener.Clients);

        _connection.Expire(_loop.Now + TimeSpan.FromSeconds(61), idleLimit: null);
        Assert.Equal(dropped ? (0, 1) : (1, 0), (_listener.Clients, _listener.Dropped));
        _connection.Close();
        Assert.Equal(0, _loop.Budgets.UsedBytes);
    }

    Connection IProtocol.CreateConnection(Listener listener) => _connection = new Talkative(listener);

    public void Dispose()
    {
        _client.Dispose();
        _listener.Dispose();
        _loop.Dispose();
        _scratch.Dispose();
    }

    /// <summary>Answers each <c>!</c> with a mebibyte. Any other byte begins a request that never ends.</summary>
    private sealed class Talkative(Listener listener) : Connection(listener)
    {
        protected override int Serve(Span<byte> input)
        {
            int length = input[0] == '!' ? 1 : 0;
            Output.Write(new byte[length << 20]);
            return length;
        }
    }
}
