using System.Text;
using Nfpl.Device.Nginx.Http;

namespace Nfpl.Device.Tests.Nginx;

public sealed class HttpRequestTests
{
    [Theory]
    [InlineData("GET /admit HTTP/1.1\r\nHost: a\r\nX-Cache-Key: /a b:c\r\n\r\n", "/a b:c", true)]
    [InlineData("\r\nGET /admit?x HTTP/1.1\nx-cache-key:\t/\u00ff \nContent-Length: 0\n\n", "/\u00ff", true)]
    [InlineData("GET /admit HTTP/1.1\r\nConnection: TE, Close\r\n\r\n", "", false)]
    [InlineData("GET /admit HTTP/1.0\r\nX-Cache-Key: k\r\n\r\n", "k", false)]
    public void A_request_is_complete_at_its_last_byte_and_no_sooner(string text, string key, bool keepsAlive)
    {
        byte[] input = Encoding.Latin1.GetBytes(text + "GET /next");

        Assert.All(
            Enumerable.Range(0, text.Length),
            length => Assert.Equal(HttpParse.Incomplete, HttpRequest.Parse(input.AsSpan(0, length), out _)));
        Assert.Equal(HttpParse.Complete, HttpRequest.Parse(input, out HttpRequest request));
        Assert.Equal("/admit"u8, request.Path);
        Assert.Equal(key, Encoding.Latin1.GetString(request.Key));
        Assert.Equal((text.Length, keepsAlive), (request.Length, request.KeepsAlive));
    }

    [Theory]
    [InlineData("GET /admit")]
    [InlineData("GET  HTTP/1.1")]
    [InlineData("GET /admit HTTP/2")]
    [InlineData("GET /admit HTTP/1.1\r\nX-Cache-Key : a")]
    [InlineData("GET /admit HTTP/1.1\r\nX-Cache-Key: a\r\n folded")]
    [InlineData("GET /admit HTTP/1.1\r\nX-Cache-Key: a\r\nX-Cache-Key: b")]
    [InlineData("GET /admit HTTP/1.1\r\nContent-Length: 5")]
    [InlineData("GET /admit HTTP/1.1\r\nTransfer-Encoding: chunked")]
    public void What_could_be_read_in_two_ways_is_refused(string head) =>
        Assert.Equal(HttpParse.Malformed, HttpRequest.Parse(Encoding.ASCII.GetBytes(head + "\r\n\r\n"), out _));

    [Fact]
    public void The_limit_is_exact()
    {
        static byte[] Request(int length) =>
            Encoding.ASCII.GetBytes("GET / HTTP/1.1\nA:".PadRight(length - 2) + "\n\n");

        Assert.Equal(HttpParse.Complete, HttpRequest.Parse(Request(HttpRequest.MaxBytes), out _));
        Assert.Equal(HttpParse.TooLong, HttpRequest.Parse(Request(HttpRequest.MaxBytes + 1), out _));
    }
}
