using Nfpl.Simulation.Reports;
using Nfpl.Simulation.Traces;

namespace Nfpl.Simulation.Tests.Traces;

public class SeveralFilesTests
{
    private const string Format = "$time_iso8601 $host \"$request\" $status $request_length $body_bytes_sent";

    private static readonly List<string> Expected = Visit.Expected(Visit.Lesson, withHost: true);

    [Fact]
    public void Rotated_logs_are_one_trace_whatever_their_names_and_formats() => Assert.Equal(Expected, Read(
        new Sample("") with { Name = "access.log" },
        Visit.Log("$msec $host $request_method $request_uri $status $body_bytes_sent", Visit.Lesson[7..]),
        Visit.Log("$msec $host \"$request\" $status $body_bytes_sent", Visit.Lesson[6..7]),
        Visit.Log("$host - [$time_local] \"$request\" $status $body_bytes_sent", Visit.Lesson[..6])
            .Packed("gzip")).Requests);

    [Fact]
    public void The_logs_of_several_sites_are_merged_by_time() => Assert.Equal(
        Expected,
        Read([.. Visit.Lesson.GroupBy(visit => visit.Host).Select(site => Visit.Log(Format, site))]).Requests);

    [Fact]
    public void A_file_that_is_too_short_to_judge_is_read_as_the_others_are()
    {
        Sample newest = Visit.Log(Format, Visit.Lesson[9..10]);

        Assert.Contains("cannot tell which of field 5", newest.Refusal());
        Assert.Equal(Expected, Read(newest, Visit.Log(Format, Visit.Lesson[..9])).Requests);
    }

    [Theory]
    [InlineData("t t.1 t.10.gz t.2.gz", "t.10.gz t.2.gz t.1 t")]
    [InlineData("t t-20260301.gz t-20260302", "t-20260301.gz t-20260302 t")]
    [InlineData("b.1 a.2", "b.1 a.2")]
    public void Without_times_the_names_of_rotated_files_give_the_order(string given, string order) => Assert.Equal(
        order.Split(' ').Select(name => $"{name} 1"),
        Read([.. given.Split(' ').Select(name => new Sample(name) with { Name = name })]).Requests);

    [Fact]
    public void Messages_name_the_file_at_fault()
    {
        Sample good = new("key,size\na,1");
        string Refusal(string text) =>
            Assert.Throws<SimulationException>(() => Read(good, new Sample(text) with { Name = "odd" })).Message;

        Assert.Equal(
            ["1 line: wrong number of fields (line 3 of odd)"],
            Read(good, new Sample("key,size\na,1\nb") with { Name = "odd" }).Skipped);
        Assert.StartsWith("odd: unknown format", Refusal("<html>"));
        Assert.Equal("trace has sizes and odd has none, so they are not one trace.", Refusal("a\nb"));
    }

    [Theory]
    [InlineData("2026-03-05 2026-03-04 2026-03-03", 2, "The log is not in time order: 2 requests")]
    [InlineData("1990-01-01 1990-01-02 2026-03-03 2026-03-05", 3, "Counted no time for 1 jump")]
    public void The_clock_survives_odd_times(string dates, int days, string warning)
    {
        using TraceReader reader = Sample.OfLines(["time,key", .. dates.Split(' ').Select(date => $"{date},a")]).Open();
        Sample.Read(reader);

        Assert.Equal(days * TimeSpan.MillisecondsPerDay, reader.Clock.Milliseconds);
        Assert.StartsWith(warning, ReadingText.Warnings(reader).Single());
    }

    private static Reading Read(params Sample[] files)
    {
        using TraceReader reader = Sample.Open(files);
        return Sample.Read(reader);
    }
}
