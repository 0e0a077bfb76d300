using System.Text.Json;
using Nfpl.Simulation.Traces;

namespace Nfpl.Simulation.Tests.Traces;

/// <summary>One lesson's requests in each kind of layout, read with no option.</summary>
public class LayoutTests
{
    private const string Start = "$remote_addr - $remote_user [$time_local]";
    private const string End = "\"$http_referer\" \"$http_user_agent\"";
    private const string Combined = $"{Start} \"$request\" $status $body_bytes_sent {End}";
    private const string Squid = "$pid $remote_addr TCP_$upstream_cache_status/$status $body_bytes_sent "
        + "$request_method "
        + "http://$host$request_uri - HIER_DIRECT/$server_addr text/html";

    private const string Caddy = """{"request": {"remote_ip": "$remote_addr", "method": "$request_method", """
        + """ "host": "$host", "uri": "$request_uri", "headers": {"Accept": ["*/*"]}}, "bytes_read": 0, """
        + """ "size": $body_bytes_sent, "status": $status}""";

    [Theory]
    [InlineData($"$host {Combined}")]
    [InlineData($"$host:$server_port {Combined}")]
    [InlineData($"{Combined} \"$host\"")]
    [InlineData("$remote_addr - - [$time_local] \"$request\" $status $body_bytes_sent \"$host\" \"-\" \"-\"")]
    [InlineData($"{Combined} \"$http_x_forwarded_for\" $host sn=\"$server_name\" ul=\"$upstream_response_length\"")]
    [InlineData($"{Combined} $host $request_length $request_time [web-80] $upstream_addr $upstream_response_length")]
    [InlineData($"{Combined} \"$scheme://$host$request_uri\"")]
    [InlineData("$remote_addr - $host [$time_local] \"$request\" $status $body_bytes_sent")]
    [InlineData($"{Start} $host $upstream_cache_status \"$request\" $status $body_bytes_sent {End}")]
    [InlineData($"{Start} $host \"$request\" $status $upstream_cache_status $request_time $body_bytes_sent {End}")]
    [InlineData($"{Start} $host \"$request\" $status $request_length $body_bytes_sent {End}")]
    [InlineData($"{Start} $host \"$request\" $status $status $body_bytes_sent {End}")]
    [InlineData($"{Start} $host \"$request\" \"$status\" \"$body_bytes_sent\" {End}")]
    [InlineData($"{Start} $host \"$request\" $status $body_bytes_sent $http_user_agent $request_time")]
    [InlineData("[$time_local] \"$http_x_forwarded_for\" $host 443 $status $pid $body_bytes_sent \"$request\"")]
    [InlineData("$time_iso8601 - $host - $remote_addr - $status - $request_method - $request_uri - $body_bytes_sent")]
    [InlineData("$msec|$host|$request|$status|$body_bytes_sent|$http_user_agent")]
    [InlineData("time:$time_local\thost:$remote_addr\treq:$request\tstatus:$status"
        + "\tsize:$body_bytes_sent\tvhost:$host")]
    [InlineData("ts=$time_iso8601 host=$host method=$request_method path=$request_uri "
        + "code=$status bytes=$body_bytes_sent")]
    [InlineData("$remote_addr:$remote_port [$time_local] fe be/s1 0/0/1/3/4 $status $body_bytes_sent - - ---- "
        + "1/1/0/0/0 0/0 {$host} \"$request\"")]
    [InlineData("[$time_iso8601] \"$request\" $status - 0 $body_bytes_sent $pid 2 \"-\" \"$http_user_agent\" "
        + "\"$request_id\" \"$host\" \"$server_addr:80\"")]
    [InlineData("[$time_local] $upstream_cache_status $upstream_status $status - $request_method $scheme $host "
        + "\"$request_uri\" [Client $remote_addr] [Length $body_bytes_sent] [Gzip $gzip_ratio] [Sent-to web]")]
    [InlineData("0a1b $host [$time_local] $remote_addr - $request_id REST.$request_method.OBJECT key \"$request\" "
        + "$status - $body_bytes_sent 999999 $pid 11 \"-\" \"curl\" -")]
    [InlineData("""{"t":"$time_local","request":"$request","status":"$status","bytes":$body_bytes_sent,"""
        + """ "host":"$remote_addr","vhost":"$host","wait":$gzip_ratio,"agent":"$http_user_agent"}""")]
    [InlineData(
        """{"a":"$msec","b":"$request_method","c":"$host","d":"$request_uri","e":$status,"f":$body_bytes_sent}""")]
    [InlineData("""{"@timestamp":"$time_iso8601","url":{"domain":"$host","path":"$uri","query":"$args"},"http":{"""
        + """ "request":{"method":"$request_method"},"response":{"status_code":$status,"""
        + """ "body":{"bytes":$body_bytes_sent}}}}""")]
    [InlineData("""{"ClientHost":"$remote_addr","DownstreamContentSize":$body_bytes_sent,"DownstreamStatus":$status,"""
        + """ "RequestHost":"$host","RequestMethod":"$request_method","RequestPath":"$request_uri","time":"$msec"}""")]
    [InlineData("""{"ts":$msec,"req":{"method":"$request_method","host":"$host","url":"$request_uri","bytes":$pid},"""
        + """ "message":"$request","status":$status,"length":$request_length,"sent":$body_bytes_sent}""")]
    [InlineData($"$utc_date $utc_time.000\tINFO\thttp.log.access\thandled request\t{Caddy}")]
    public void Reads_a_layout(string format) => AssertLesson(Visit.Log(format));

    [Theory]
    [InlineData($"$msec    {Squid}")]
    [InlineData($"$time_local {Squid}")]
    [InlineData($"Mar  3 10:00:10 pi squid[8]: $msec {Squid}")]
    [InlineData($"$time_iso8601 pi proxy: $msec {Squid}")]
    [InlineData("http $time_iso8601 app/lb/1 $remote_addr:1 - 0.001 -1 0.0 $status - $request_length $body_bytes_sent "
        + "\"$request_method http://$host$request_uri HTTP/1.1\" \"$http_user_agent\" - -")]
    public void Reads_a_proxy_that_logs_whole_URLs(string format) => AssertLesson(Visit.Log(format), "http://");

    [Theory]
    [InlineData("<190>Mar  3 10:00:10 pi nginx: ")]
    [InlineData("<190>1 2026-03-03T10:00:10Z pi nginx 61 - [origin ip=\"192.0.2.200\"] ")]
    [InlineData("2026-03-03T10:00:10.123456+00:00 pi.school.test nginx[61]: ")]
    [InlineData("2026-03-03T10:00:10.123456789Z stdout F ")]
    [InlineData("cache-1  | ")]
    public void Takes_off_a_prefix(string prefix)
    {
        AssertLesson(Visit.Log($"{prefix}$host {Combined}"));
        AssertLesson(Visit.Log(prefix + Caddy.Replace("\"size", "\"ts\": $msec, \"size")));
        AssertLesson(Visit.Log($"{prefix}$host {Combined}"), options: new() { LogFormat = $"$host {Combined}" });
    }

    [Theory]
    [InlineData("log", "time", $"$host {Combined}")]
    [InlineData("log", "time", Caddy)]
    [InlineData("MESSAGE", "__REALTIME_TIMESTAMP", "$host \"$request\" $status $body_bytes_sent")]
    public void Takes_off_JSON_and_uses_its_time(string name, string time, string format) =>
        AssertLesson(Sample.OfLines(
    [
        $$"""{"{{name}}":"starting up\n","stream":"stderr"}""",
        .. Visit.Lesson.Select(visit => JsonSerializer.Serialize(
            new Dictionary<string, string> { [name] = visit.Write(format) + "\n", [time] = visit.Write("$msec") })),
    ]));

    [Theory]
    [InlineData(' ')]
    [InlineData('\t')]
    public void Follows_each_Fields_line_of_a_W3C_log(char separator)
    {
        IEnumerable<string> Part(string names, string format, Visit[] visits) =>
            ["#Version: 1.0", $"#Fields: {names}", .. visits.Select(v => v.Write(format).Replace(' ', separator))];
        const string Names = "date time cs-method cs-host cs-uri-stem cs-uri-query sc-status";
        const string Values = "$utc_date $utc_time $request_method $host $uri $args $status";
        string[] first = [.. Part($"{Names} cs-bytes sc-bytes", $"{Values} 400 $body_bytes_sent", Visit.Lesson[..5])];

        AssertLesson(Sample.OfLines(
            [.. first, .. Part($"sc-bytes {Names}", $"$body_bytes_sent {Values}", Visit.Lesson[5..])]));
        Assert.Contains("has no sc-bytes", Sample.OfLines([.. first, .. Part(Names, Values, Visit.Lesson)]).Refusal());
    }

    [Theory]
    [InlineData("Time,Method,Host,Path,Query,Status,Bytes", "$time_iso8601,$request_method,$host,$uri,$args,$status,")]
    [InlineData(
        "id;date;time;site;request;code;response size", "$connection;$utc_date;$utc_time;$host;$request;$status;")]
    [InlineData("when,what,where,which,how,much", "$msec,$request_method,$host,$request_uri,$status,")]
    public void Reads_an_export_with_a_header(string header, string format) => AssertLesson(
        Sample.OfLines([header, .. Visit.Lesson.Select(visit => visit.Write(format + "$body_bytes_sent"))]));

    [Fact]
    public void Takes_a_query_that_first_comes_after_the_sample()
    {
        Reading read = Sample.OfLines(
        [
            .. Enumerable.Repeat("""{"path":"/a","status":200,"size":5}""", 600),
            """{"path":"/a","query":"b=1","status":200,"size":7}""",
        ]).Read();

        Assert.Equal("/a?b=1 7", read.Requests[^1]);
    }

    [Theory]
    [InlineData("", "@ - - [01/Aug/1995:00:00:01 -0400] \"GET /a HTTP/1.0\" 200 5")]
    [InlineData("", "@\t807249601\tGET\t/a\t200\t5")]
    [InlineData("host,time,method,url,response,bytes", "@,807249601,GET,/a,200,5")]
    [InlineData("", """{"host":"@","method":"GET","path":"/a","code":200,"size":5}""")]
    public void The_name_of_a_client_is_not_the_host(string header, string line) => Assert.Equal(
        Enumerable.Repeat("/a 5", 12),
        Sample.OfLines([header, .. Enumerable.Range(0, 12).Select(i => line.Replace("@", $"pc{i}.isp.test"))])
            .Read().Requests);

    [Theory]
    [InlineData("$host - - [$time_local] \"$request\" $status $body_bytes_sent",
        "whether field 1 ('a.test') holds the host")]
    [InlineData($"{Start} $host \"$request\" $body_bytes_sent", "no field holds a status")]
    [InlineData($"{Start} $host \"$request\" $status $request_length/$body_bytes_sent",
        "no field holds the bytes sent")]
    [InlineData($"{Start} $host \"$request\" $status \"$http_user_agent\" $remote_port", "holds the bytes sent")]
    [InlineData("$msec $host $request_method $uri $status $body_bytes_sent \"$args\"",
        "field 7 ('q=1') is the address's query")]
    public void Refuses_what_it_cannot_be_sure_of(string format, string cause)
    {
        string refusal = Visit.Log(format).Refusal();

        Assert.Contains(cause, refusal);
        Assert.EndsWith("Give the log's nginx log_format with --log-format.", refusal);
    }

    [Fact]
    public void Refuses_a_log_whose_format_changes_within_the_sample() =>
        Assert.Contains("--log-format", Sample.OfLines(
    [
        .. Visit.Lesson.Select(visit => visit.Write(Combined)),
        .. Visit.Lesson.Select(visit => visit.Write(Combined.Replace("$status", "$status $request_length"))),
    ]).Refusal());

    [Fact]
    public void Skips_the_lines_of_a_format_that_changes_after_the_sample() => Assert.Equal(
        ["1 line: not in the log's format (line 501)"],
        Sample.OfLines(
        [
            .. Enumerable.Repeat(Visit.Lesson[0].Write(Combined), 500),
            Visit.Lesson[0].Write(Combined.Replace("$status", "$status $request_length")),
        ]).Read().Skipped);

    [Fact]
    public void The_fields_of_JSON_can_be_named()
    {
        Sample log = Visit.Log(
            """{"t":"$msec","on":{"a":"$host"},"b":"$request_uri","referer":"/","m":"$request_method",""" +
            """ "s":$status,"status":200,"size":1,"n":$body_bytes_sent}""");

        AssertLesson(log, options: new() { SizeColumn = "n", Fields = ["host=on.a", "target=b", "status=s"] });
        Assert.StartsWith("/index.html 1", log.Read(new() { Fields = ["host=none"] }).Requests[0]);
        Assert.Contains(
            "there is no column 'x' (the fields are t, on.a, b,", log.Refusal(new() { Fields = ["host=x"] }));
    }

    [Theory]
    [InlineData(null, "7|I|90|::1|d/a.deb\n1772532010|I|99|::1|d/a.deb\n1772532010|O|80|::1|d/a.deb", "d/a.deb 80")]
    [InlineData(null, "0,n:a,3,50,1,get,0\n0,n:b,3,60,1,set,9\n1,n:a,3,50,2,gets,0", "n:a 50|n:a 50")]
    [InlineData(null, "10 REST.PUT.OBJECT 8d 70\n11 REST.GET.OBJECT 8d 70 0 69\n12 REST.DELETE.OBJECT 8d", "8d 70")]
    [InlineData(null, "128166372003061629,web,1,Read,512,4096,9\n128166372003061729,web,1,Write,0,512,9",
        "web+1+512 4096")]
    [InlineData(null, "0,8,4096,R,0.0\n1,8,512,r,0.1\n1,9,512,W,0.2", "0+8 4096|1+8 512")]
    [InlineData("arc", "10 2 0 0\n11 1 0 1", " 10 512| 11 512| 11 512")]
    [InlineData("lrb", "0 7 50 1 2\n1 8 60 0 0", "7 50|8 60")]
    [InlineData(null, "1772532010|GET|200|1200|/a\n1772532011|GET|304|0|/a", "/a 1200|/a 1200")]
    [InlineData(null, """{"cache_identifier":"wsus","host":"a","path":"/a?b","status":200,"size":5}""", "wsus/a 0 5")]
    [InlineData(null, "/a 1200\n/b 56000\n/a -", "/a 1200|/b 56000|/a 1200")]
    [InlineData(null, "/a 200 1200\n/b 404 153\n/a 304 0", "/a 1200|/a 1200")]
    [InlineData(null, "2026-03-03T10:00:10Z /a 1200\n2026-03-03T10:00:11Z /b 200", "/a 1200|/b 200")]
    [InlineData(null, "key,key_size,op,op_count,size\na,1,GET,2,50\nb,1,SET,1,60\nc,1,GET,0,70", "a 50|a 50")]
    [InlineData(null, "page,count\nx,2.0\ny,1.0", "x 1|x 1|y 1")]
    [InlineData(null, "bucket,key,size\nx,a,5\ny,a,6", "x+a 5|y+a 6")]
    [InlineData(null, "id,page,size\n1,/a,5\n2,/a,5", "/a 5|/a 5")]
    public void Reads_a_trace(string? format, string text, string requests) => Assert.Equal(
        requests.Replace('+', '\x1F').Split('|'), new Sample(text).Read(new() { Format = format }).Requests);

    [Theory]
    [InlineData("1,3")]
    [InlineData("Dev,off")]
    public void A_key_may_span_the_columns_that_are_named(string columns) => Assert.Equal(
        ["0\u001F8 5", "1\u001F8 6"],
        new Sample("dev,size,off\n0,5,8\n1,6,8").Read(new() { KeyColumn = columns }).Requests);

    private static void AssertLesson(Sample log, string scheme = "", TraceOptions? options = null)
    {
        using TraceReader reader = log.Open(options);

        Assert.Equal(Visit.Expected(Visit.Lesson, withHost: true, scheme), Sample.Read(reader).Requests);
        Assert.Equal(63_000, reader.Clock.Milliseconds);
    }
}
