using System.Text;
using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Tests.Traces;

public class LogFormatTests
{
    private const string Format = "\"$host\"\t\"$request\" \"$status\" \"$body_bytes_sent\"";

    [Theory]
    [InlineData(Format)]
    [InlineData("\"$host\"\\t\"$request\" \"$status\" \"${BODY_BYTES_SENT}\"")]
    [InlineData($"'{Format}'")]
    [InlineData($"main '{Format}';")]
    [InlineData($"escape=json '{Format}';")]
    [InlineData("\"\\\"$host\\\"\\t\\\"$request\\\" \" \"\\\"$status\\\" \\\"$body_bytes_sent\\\"\"")]
    [InlineData("""
            log_format  main  escape=default '"$host"\t'  # the site's name; see below
                              '"$request" "$status" '
                              '"$body_bytes_sent"';  # that's all
        """)]
    public void Takes_a_format_however_it_is_pasted(string text) => Assert.Equal(
        Visit.Expected(Visit.Lesson, withHost: true), Visit.Log(Format).Read(new() { LogFormat = text }).Requests);

    [Fact]
    public void Under_escape_json_a_variable_may_be_empty()
    {
        const string Sparse =
            "$remote_user $upstream_status $host$uri?$args $request_method $status $body_bytes_sent $gzip_ratio";

        Assert.Equal(
            Visit.Expected(Visit.Lesson, withHost: true),
            Visit.Log(Sparse, isJson: true).Read(new() { LogFormat = Sparse }).Requests);
    }

    [Theory]
    [InlineData(" -  [] \"\"", "it has no variable. Paste the log_format itself, and quote it")]
    [InlineData("%h %l %u %t \"%r\"", "not Apache's")]
    [InlineData("$host $status", "it does not log what was asked for")]
    [InlineData("$request $status$body_bytes_sent", "nothing separates $status from $body_bytes_sent")]
    [InlineData("$request ${status", "'${status' is no variable")]
    [InlineData("log_format main '$request;", "a quote is not closed")]
    [InlineData("\"$host\"\t\"$request\" $status", "does not fit the log: line 1 reads '\"a.test\"?\"GET /index.html")]
    [InlineData("\"$host\"\t\"$request\" \"$status\" \"$status\"", "which stops matching at $status")]
    public void Names_what_is_wrong_with_a_format(string text, string cause) =>
        Assert.Contains(cause, Visit.Log(Format).Refusal(new() { LogFormat = text }));

    [Fact]
    public void A_line_that_could_match_in_countless_ways_is_given_up()
    {
        string format = string.Join(' ', Enumerable.Range(0, 40).Select(i => $"$v{i}")) + " $request_uri $status";
        string words = string.Concat(Enumerable.Repeat("a ", 40));

        Reading read = Sample.OfLines([$"{words}/a 200", words + words + words]).Read(new() { LogFormat = format });

        Assert.Equal(["/a 1"], read.Requests);
    }

    [Theory]
    [InlineData("03/Mar/2026:12:00:10 +0200", 0)]
    [InlineData("[03/MAR/2026:10:00:10.25]", 250)]
    [InlineData("2026-03-03T05:30:10-04:30", 0)]
    [InlineData("2026-03-03T10:00:10.123456789Z", 123)]
    [InlineData("2026/03/03 10:00:10", 0)]
    [InlineData("2026-03-03 10:00:10 PM", 12 * 3_600_000)]
    [InlineData("1772532010.5", 500)]
    [InlineData("1772532010500", 500)]
    [InlineData("1772532010500000000", 500)]
    [InlineData("134170056100000000", 0)]
    public void Reads_a_time(string text, long later) =>
        Assert.Equal(1_772_532_010_000 + later, Timestamp.Parse(Encoding.UTF8.GetBytes(text)));

    [Theory]
    [InlineData("03/04/2026 10:00")]
    [InlineData("2026-02-30")]
    [InlineData("86400")]
    [InlineData("")]
    public void Does_not_guess_a_time(string text) =>
        Assert.Equal(Timestamp.None, Timestamp.Parse(Encoding.UTF8.GetBytes(text)));
}
