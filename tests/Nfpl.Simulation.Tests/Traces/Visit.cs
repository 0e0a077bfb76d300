using System.Text.RegularExpressions;

namespace Nfpl.Simulation.Tests.Traces;

/// <summary>A request to an imagined nginx, which can write it in any <c>log_format</c>.</summary>
internal sealed partial record Visit(string Host, string Target, long Size, int Status = 200, string Method = "GET")
{
    public static readonly DateTimeOffset Start = new(2026, 3, 3, 12, 0, 0, TimeSpan.FromHours(2));

    /// <summary>Two sites that share a path, with a query, a 304, errors and other methods.</summary>
    public static readonly Visit[] Lesson =
    [
        .. new Visit[]
        {
            new("a.test", "/index.html", 4100), new("b.test", "/index.html", 9300), new("a.test", "/index.html", 4100),
            new("b.test", "/v.mp4?q=1", 7_300_000), new("a.test", "/form", 90, 201, "POST"),
            new("b.test", "/index.html", 9300), new("a.test", "/gone", 153, 404), new("b.test", "/v.mp4?q=2", 510_000),
            new("a.test", "/index.html", 4100, 304), new("b.test", "/v.mp4?q=1", 7_300_000),
            new("b.test", "/v.mp4?q=2", 510_000, 200, "HEAD"),
        }.Select((visit, i) => visit with { Number = i }),
    ];

    private static readonly string[] Agents =
    [
        "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0 Safari/537.36",
        "curl/8.5.0", "Debian APT-HTTP/1.3 (2.6.1)", "Mozilla/5.0 (iPad; CPU OS 17_1 like Mac OS X) [App/4;Build/77]",
        "VLC/3.0.20 LibVLC/3.0.20", "Example \"Player\" 200 512",
    ];

    /// <summary>Its place in the log, from which its time and all that does not matter follow.</summary>
    public int Number { get; init; }

    public bool IsRequest => Method == "GET" && Status is 200 or 304;

    private long Sent => Status == 304 || Method == "HEAD" ? 0 : Size;

    private DateTimeOffset Time => Start.AddSeconds(7 * Number);

    /// <summary>What a reader must make of a log, in the form of <see cref="Reading.Requests"/>.</summary>
    public static List<string> Expected(IEnumerable<Visit> visits, bool withHost, string scheme = "")
    {
        Dictionary<string, long> sizes = [];
        return
        [
            .. visits.Where(visit => visit.IsRequest).Select(visit =>
            {
                string key = scheme + (withHost ? visit.Host : "") + visit.Target;
                sizes[key] = visit.Status == 304 ? sizes.GetValueOrDefault(key) : visit.Size;
                return $"{key} {sizes[key]}";
            }),
        ];
    }

    public static Sample Log(string format, IEnumerable<Visit>? visits = null, bool isJson = false) =>
        Sample.OfLines((visits ?? Lesson).Select(visit => visit.Write(format, isJson)));

    /// <summary>As nginx escapes: by default, or under <c>escape=json</c>.</summary>
    public string Write(string format, bool isJson = false) => Variable().Replace(format, match =>
        ValueOf(match.Value.Trim('$', '{', '}'))?.Replace("\"", isJson ? "\\\"" : "\\x22") ?? (isJson ? "" : "-"));

    [GeneratedRegex(@"\$(\w+|\{\w+\})")]
    private static partial Regex Variable();

    private int Pick(int salt, int choices) => new Random((Number * 131) + salt).Next(choices);

    private string? ValueOf(string variable)
    {
        bool isHit = Pick(1, 2) == 0;
        string[] target = Target.Split('?');
        return variable switch
        {
            "time_local" => $"{Time:dd/MMM/yyyy:HH:mm:ss} +0200",
            "time_iso8601" => $"{Time:yyyy-MM-ddTHH:mm:sszzz}",
            "msec" => $"{Time.ToUnixTimeSeconds()}.000",
            "utc_date" => $"{Time.UtcDateTime:yyyy-MM-dd}",
            "utc_time" => $"{Time.UtcDateTime:HH:mm:ss}",
            "request" => $"{Method} {Target} HTTP/1.1",
            "request_method" => Method,
            "request_uri" => Target,
            "uri" => target[0],
            "is_args" => target.Length > 1 ? "?" : "",
            "args" => target.Length > 1 ? target[1] : null,
            "host" or "http_host" or "server_name" => Host,
            "status" => $"{Status}",
            "body_bytes_sent" => $"{Sent}",
            "bytes_sent" => $"{Sent + 240 + Pick(2, 3)}",
            "remote_addr" => Pick(3, 9) == 0 ? "2001:db8::7" : $"192.0.2.{Pick(4, 30)}",
            "remote_port" => $"{32768 + Pick(5, 28000)}",
            "remote_user" => Pick(6, 6) == 0 ? "ann" : null,
            "server_addr" => "192.0.2.200",
            "server_port" => "443",
            "scheme" => "https",
            "server_protocol" => "HTTP/1.1",
            "ssl_protocol" => "TLSv1.3",
            "hostname" => "helper",
            "pid" => $"{611 + Pick(7, 2)}",
            "connection" => $"{9000 + (Number / 2)}",
            "connection_requests" => $"{1 + Pick(8, 3)}",
            "request_id" => $"{Pick(9, int.MaxValue):x8}e{Pick(10, int.MaxValue):x8}",
            "request_length" => $"{380 + Target.Length + (40 * Pick(11, 3))}",
            "request_time" => $"{Pick(12, 900) / 1000.0:0.000}",
            "gzip_ratio" => Pick(13, 3) == 0 ? "2.75" : null,
            "pipe" => ".",
            "http_user_agent" => Agents[Pick(14, Agents.Length)],
            "http_referer" => Pick(15, 3) == 0 ? null : $"https://portal.test/class/{Pick(16, 3)}",
            "http_x_forwarded_for" => ((string?[])[null, "198.51.100.7", "198.51.100.7, 203.0.113.9"])[Pick(17, 3)],
            "http_range" => null,
            "sent_http_content_type" => Pick(18, 2) == 0 ? "video/mp4" : "text/html; charset=utf-8",
            "upstream_cache_status" => isHit ? "HIT" : "MISS",
            "upstream_addr" => isHit ? null : Pick(19, 5) == 0 ? "192.0.2.8:80, 192.0.2.9:80" : "192.0.2.9:80",
            "upstream_status" => isHit ? null : Pick(19, 5) == 0 ? $"502, {Status}" : $"{Status}",
            "upstream_response_time" => isHit ? null : Pick(19, 5) == 0 ? "0.001, 0.020" : "0.020",
            "upstream_response_length" => isHit ? null : Pick(19, 5) == 0 ? $"0, {Sent}" : $"{Sent}",
            _ => throw new ArgumentException($"There is no variable {variable}."),
        };
    }
}
