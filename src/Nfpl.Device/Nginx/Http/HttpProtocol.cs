using Nfpl.Device.Control;
using Nfpl.Device.Serving;

namespace Nfpl.Device.Nginx.Http;

/// <summary>The HTTP socket: nginx's questions, <c>/metrics</c> and <c>/healthz</c>. No request allocates.</summary>
/// <param name="controller">The daemon's controller.</param>
/// <param name="steering">Null if there is no directory to manage. Each request is then an access of size 1.</param>
/// <param name="figures">The daemon's figures now.</param>
/// <param name="page">Writes the status page, if there is one.</param>
internal sealed class HttpProtocol(
    LiveController controller, Steering? steering, Func<Figures> figures, Func<ReadOnlySpan<byte>>? page = null)
    : IProtocol
{
    private const string PlainText = "text/plain; charset=utf-8";
    private const int MaxHeadBytes = 256;

    private readonly byte[] _body = new byte[16 * 1024];
    private readonly SteeringRoutes _routes = new(controller, steering);
    private HeldRequests? _held;

    public ReadOnlySpan<byte> Refusal =>
        "HTTP/1.1 503 Service Unavailable\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"u8;

    /// <summary>Longer than nginx keeps an idle connection by default, so that nginx is the one to close it.</summary>
    public TimeSpan? IdleLimit => TimeSpan.FromSeconds(75);

    public Connection CreateConnection(Listener listener)
    {
        if (_held is null)
        {
            _held = new HeldRequests(listener.Loop);
            steering?.Changed += _held.Retry;
        }

        return new HttpConnection(listener, this, _held);
    }

    /// <summary>Answers the first request, and returns its length; or 0 if it is not all there.</summary>
    public int Serve(ReadOnlySpan<byte> input, NativeBuffer output, out bool keepsAlive)
    {
        Hold hold = default;
        return Serve(input, output, ref hold, now: default, out keepsAlive);
    }

    /// <summary>It also returns 0 if the answer must wait. <paramref name="hold"/> then has a time.</summary>
    private int Serve(ReadOnlySpan<byte> input, NativeBuffer output, ref Hold hold, TimeSpan now, out bool keepsAlive)
    {
        HttpParse outcome = HttpRequest.Parse(input, out HttpRequest request);
        keepsAlive = outcome == HttpParse.Incomplete || (outcome == HttpParse.Complete && request.KeepsAlive);
        if (outcome == HttpParse.Incomplete)
        {
            return 0;
        }

        TextOutput head = new(output.Reserve(MaxHeadBytes));
        TextOutput body = new(_body);
        ReadOnlySpan<byte> content = default;
        string type = PlainText;
        head.Write("HTTP/1.1 ");
        if (outcome != HttpParse.Complete)
        {
            head.Write(outcome == HttpParse.TooLong ? "431 Request Header Fields Too Large" : "400 Bad Request");
            body.Write("Expected an HTTP/1 request of at most 16 KiB, with no body and at most one key.\n");
        }
        else if (page is not null && request.IsGetOrHead && request.Path.SequenceEqual("/status"u8))
        {
            head.Write("200 OK");
            type = "text/html; charset=utf-8";
            content = page();
        }
        else if (!SteeringRoutes.Serves(request))
        {
            type = Route(request, ref head, ref body);
        }
        else if (!_routes.TryAnswer(request, ref hold, now, ref head))
        {
            (hold.Since, keepsAlive) = (hold.Since ?? now, true);
            return 0;
        }

        hold = default;
        content = content.IsEmpty ? body.Text : content;
        if (!content.IsEmpty)
        {
            head.Write("\r\nContent-Type: ", type, "\r\nContent-Length: ");
            head.WriteNumber(content.Length);
        }

        head.Write(keepsAlive ? "\r\n\r\n" : "\r\nConnection: close\r\n\r\n");
        output.Commit(head.Length);
        output.Write(request.Method.SequenceEqual("HEAD"u8) ? default : content);
        return outcome == HttpParse.Complete ? request.Length : input.Length;
    }

    /// <summary>Writes the status, any headers of its own and the body, and returns the body's type.</summary>
    private string Route(in HttpRequest request, ref TextOutput head, ref TextOutput body)
    {
        if (!request.IsGetOrHead)
        {
            head.Write("405 Method Not Allowed\r\nAllow: GET, HEAD");
            body.Write("Only GET and HEAD are served.\n");
        }
        else if (request.Path.SequenceEqual("/admit"u8))
        {
            head.Write("400 Bad Request");
            body.Write("The header X-Cache-Key is missing or empty.\n");
        }
        else if (request.Path.SequenceEqual("/metrics"u8))
        {
            head.Write("200 OK");
            Metrics.Write(ref body, figures(), steering?.Figures);
            return Metrics.ContentType;
        }
        else if (request.Path.SequenceEqual("/healthz"u8))
        {
            string? problem = steering?.Problem;
            head.Write(problem is null ? "200 OK" : "503 Service Unavailable");
            body.Write(problem ?? "ok", "\n");
        }
        else
        {
            head.Write("404 Not Found");
            body.Write("Try /admit, /metrics or /healthz.\n");
        }

        return PlainText;
    }

    private sealed class HttpConnection(Listener listener, HttpProtocol protocol, HeldRequests held)
        : Connection(listener)
    {
        private readonly EventLoop _loop = listener.Loop;
        private Hold _hold;

        protected override int Serve(Span<byte> input)
        {
            int length = protocol.Serve(input, Output, ref _hold, _loop.Now, out bool keepsAlive);
            if (_hold.Since is not null)
            {
                held.Add(this);
            }
            else if (!keepsAlive)
            {
                CloseAfterReply();
            }

            return length;
        }

        protected override void OnClosed() => _hold = default;
    }
}
