using System.Text;

namespace Nfpl.Simulation.Tests.Traces;

public class WebLogTests
{
    private const string Before = "192.0.2.1 - - [01/Mar/2025:10:00:00 +0000] ";

    [Theory]
    [InlineData("common or combined log", "/a?b=1 512", Before + "\"GET /a?b=1 HTTP/1.0\" 200 512")]
    [InlineData("common or combined log", "/a 512", Before + "\"GET /a HTTP/2.0\" 200 512 \"-\" \"curl 200 9\"")]
    [InlineData("common or combined log", "/a 5", "2001:db8::1 - ann [01/Mar/2025] \"GET /a HTTP/1.1\" 200 5")]
    [InlineData("common or combined log", "a.test/a 5", "a.test:443 " + Before + "\"GET /a HTTP/1.1\" 200 5")]
    [InlineData("lancache log", "steam/depot/1 0 1024", """
        [steam] 192.0.2.1 / - - - [01/Mar/2025] "GET /depot/1 HTTP/1.1" 200 1024 "-" "Valve" "HIT" "cdn.test" "-"
        """)]
    [InlineData("Squid log", "http://a.test/a b 734", """
        1740823200.123     45 192.0.2.1 TCP_MISS/200 734 GET http://a.test/a b - HIER_DIRECT/192.0.2.9 text/html
        """)]
    [InlineData("JSON access log", "a.test/a?b&c 90", """
        {"request":{"method":"GET","host":"a.test","uri":"/a?b\u0026c","headers":{"uri":"/x"}},"size":90,"status":200}
        """)]
    [InlineData("JSON access log", "a.test/a 90", """
        {"method":"GET","path":"/a","status":"200","bytes_sent":90,"host":"a.test"}
        """)]
    public void Detects_and_reads_each_format(string format, string request, string line)
    {
        Reading log = Sample.OfLines([line, line]).Read();

        Assert.Equal(format, log.Format);
        Assert.Equal([request, request], log.Requests);
        Assert.Empty(log.Skipped);
    }

    [Theory]
    [InlineData("\"GET /a\" 200 7", "/a 7")]
    [InlineData("\"GET /a HTTP/1.0 200 7", "/a 7")]
    [InlineData("\"GET /a b  c HTTP/1.0\" 200 7", "/a b  c 7")]
    [InlineData("\"GET /a\"b HTTP/1.0\" 200 7", "/a\"b 7")]
    [InlineData("\"GET /a 404 b HTTP/1.0\" 200 7", "/a 404 b 7")]
    [InlineData("\"GET /a\\\" 404 1 b HTTP/1.0\" 200 7", "/a\\\" 404 1 b 7")]
    [InlineData("\"GET /caf\xE9\xFF HTTP/1.0\" 200 7", "/caf\xE9\xFF 7")]
    [InlineData("\"GET /a HTTP/1.0\" 200 -", "/a 0")]
    public void Reads_a_dirty_line(string rest, string request) =>
        Assert.Equal([request], new Sample(Encoding.Latin1.GetBytes(Before + rest)).Read().Requests);

    [Fact]
    public void Counts_what_it_skips_by_reason_with_the_first_line()
    {
        Reading log = Sample.OfLines(
        [
            Line("/first"),
            "",
            Before + "\"POST /form HTTP/1.1\" 200 1",
            Line("/gone", 404),
            Line("/moved", 301),
            "half a li",
            Line("/" + new string('k', 4096)),
            Line("/" + new string('k', 3 << 20)),
            Line("/odd", 200, "12x"),
            Before + "\"\\x16\\x03\\x01\" 400 0",
            Line("/last"),
        ]).Read();

        Assert.Equal(["/first 1", "/last 1"], log.Requests);
        Assert.Equal(
            [
                "1 line: not in the log's format (line 6)",
                "2 lines: not a GET (first at line 3)",
                "2 lines: status not 200, 206 or 304 (first at line 4)",
                "1 line: size is not a number of bytes (line 9)",
                "1 line: key longer than 4096 bytes (line 7)",
                "1 line: line longer than 1 MiB (line 8)",
            ],
            log.Skipped);
    }

    [Theory]
    [InlineData("fd00:1::5 - - [01/Mar/2025:10:00:00 +0000] \"GET /a HTTP/1.1\" 200 1", "", "/b 1")]
    [InlineData("localhost:80 " + Before + "\"GET /a HTTP/1.1\" 200 1", "a.test:80 ", "a.test/b 1")]
    [InlineData(Before + "\"\\x16\\x03\" 400 0 \"-\" \"-\"", "", "/b 1")]
    [InlineData(Before + "\"GET /a HTTP/1.1\" 200 1 \"https://blog.test/\" \"x\"", "", "/b 1")]
    public void What_the_sample_happens_to_share_is_not_asked_of_later_lines(string early, string start, string last) =>
        Assert.Equal(last, Sample.OfLines([.. Enumerable.Repeat(early, 500), start + Line("/b")]).Read().Requests[^1]);

    [Fact]
    public void Reads_past_the_zeros_of_a_log_that_was_truncated_in_place() =>
        Assert.Equal(["/a 1"], new Sample(new string('\0', 3 << 20) + Line("/a")).Read().Requests);

    [Fact]
    public void A_line_with_a_million_spaces_is_scanned_once() =>
        Assert.Equal(["/b 1"], Sample.OfLines([Line($"/a{new string(' ', 1_000_000)}z"), Line("/b")]).Read().Requests);

    [Fact]
    public void A_log_without_a_request_says_why() => Assert.Equal(
        "trace: no requests found in this common or combined log. Skipped 1 line: status not 200, 206 or 304 (line 1).",
        new Sample(Line("/gone", 404)).Refusal());

    private static string Line(string target, int status = 200, string size = "1") =>
        $"{Before}\"GET {target} HTTP/1.1\" {status} {size}";
}
