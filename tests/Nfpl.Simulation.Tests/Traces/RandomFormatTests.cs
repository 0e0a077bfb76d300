using System.Text;
using Nfpl.Simulation.Traces;
using Xunit.Abstractions;

namespace Nfpl.Simulation.Tests.Traces;

/// <summary>Random requests, written in random <c>log_format</c>s, and read back.</summary>
public class RandomFormatTests(ITestOutputHelper output)
{
    private static readonly int Cases = int.Parse(Environment.GetEnvironmentVariable("NFPL_CASES") ?? "300");

    private static readonly string[][] Requests =
    [
        ["$request"], ["$request"], ["$request"], ["$request_method", "$request_uri"], ["$request", "$request_uri"],
        ["$request_method $request_uri $server_protocol"], ["$request_method", "$uri$is_args$args"],
        ["$request_method", "$uri", "$args"], ["$request_method", "$scheme://$host$request_uri"],
    ];

    private static readonly string[] Others =
    [
        "$remote_addr", "$remote_addr", "$remote_port", "$remote_user", "$server_addr", "$server_port", "$scheme",
        "$ssl_protocol", "$hostname", "$pid", "$connection", "$connection_requests", "$request_id", "$request_length",
        "$request_time", "$gzip_ratio", "$pipe", "$http_user_agent", "$http_referer", "$http_x_forwarded_for",
        "$http_range", "$sent_http_content_type", "$upstream_cache_status", "$upstream_addr", "$upstream_status",
        "$upstream_response_time", "$upstream_response_length", "$bytes_sent", "$host", "$host", "$server_name",
    ];

    private static readonly string[] Wrappers =
        ["", "", "", "", "Mar  3 10:00:10 pi nginx: ", "2026-03-03T10:00:10.5Z stdout F ", "web-1  | "];

    [Fact]
    public void With_its_format_every_log_is_read_rightly() => Assert.Empty(Refusals(log => new()
    {
        LogFormat = $"log_format main {(log.IsJson ? "escape=json" : "")} '{log.Format.Replace("\t", "\\t")}';",
    }));

    [Fact]
    public void Without_it_a_log_is_read_rightly_or_refused()
    {
        List<string> refusals = Refusals(_ => new());

        Assert.All(refusals, refusal => Assert.Matches("--log-format|--field|--key-column|--size-column", refusal));
        Assert.InRange(refusals.Count, 0, Cases / 6);
    }

    [Fact]
    public void Damage_gives_requests_or_a_refusal_and_no_crash()
    {
        string[] scraps = [": ", " : ", "\"", "\\", "[", "]", "{", "}", ",", "\n", "\t", "=", "-", "/", " ", "99999"];
        for (int seed = 0; seed < Cases; seed++)
        {
            Random random = new(seed);
            string[] lines = Encoding.UTF8.GetString(Generate(seed).File.Bytes).Split('\n');
            string text = string.Join('\n', lines[..random.Next(1, 5)]);
            for (int cuts = random.Next(1, 9); cuts > 0; cuts--)
            {
                int at = random.Next(3) == 0 ? 0 : random.Next(text.Length);
                int end = Math.Min(text.Length, at + random.Next(20));
                text = text[..at] + scraps[random.Next(scraps.Length)] + text[end..];
            }

            Exception? error = Record.Exception(() => new Sample(text).Read());
            Assert.True(error is null or SimulationException, $"Seed {seed}: {error}");
        }
    }

    /// <summary>Fails if any log is read wrongly.</summary>
    private List<string> Refusals(Func<Case, TraceOptions> options)
    {
        List<string> refusals = [];
        List<string> misread = [];
        for (int seed = 0; seed < Cases; seed++)
        {
            Case log = Generate(seed);
            try
            {
                using TraceReader reader = log.File.Open(options(log));
                misread.AddRange(log.Fault(reader) is { } fault ? [$"Seed {seed}: {log.Format}: {fault}"] : []);
            }
            catch (SimulationException refusal)
            {
                output.WriteLine($"Seed {seed}: {log.Format} => {refusal.Message}");
                refusals.Add(refusal.Message);
            }
        }

        output.WriteLine($"Refused {refusals.Count} and misread {misread.Count} of {Cases}.");
        Assert.True(misread.Count == 0, string.Join('\n', misread));
        return refusals;
    }

    private static Case Generate(int seed)
    {
        Random random = new(seed);
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];

        string[] fields =
        [
            .. random.GetItems(Others, random.Next(9)).Distinct(), Any("$time_local", "$time_iso8601", "$msec"),
            .. Any(Requests), "$status", "$body_bytes_sent",
        ];
        random.Shuffle(fields.AsSpan(0, random.Next(2) == 0 ? fields.Length : fields.Length - 3));

        // Directly after the status, the bytes with the header are as good a size as those without.
        fields = [.. fields.Where((field, i) => field != "$bytes_sent" || i == 0 || fields[i - 1] != "$status")];
        string style = Any(" ", " ", " ", " - ", "\t", "|", " | ", ",", "json", "json", "ltsv", "logfmt");

        // Text that may hold the separator is ambiguous unless it is quoted, or is the only such text in its line.
        bool mayBeBare = style == " ";
        string Enclose(string field)
        {
            bool isFree = field is "$http_user_agent" or "$sent_http_content_type"
                || (style == "," && field.StartsWith("$upstream") | field.EndsWith("_for"));
            bool isBare = random.Next(2) == 0 && (!isFree || mayBeBare);
            mayBeBare &= !(isFree && isBare);
            return isBare ? field : isFree || random.Next(3) > 0 ? $"\"{field}\"" : $"[{field}]";
        }

        // A name is the variable's own, or says nothing. Either count of bytes would do if only it had a name.
        string Name(string field, int index) =>
            field.Count('$') == 1 && random.Next(4) > 0 && field != "$bytes_sent" ? field[1..] : $"f{index}";
        string format = style switch
        {
            "json" => $"{{{string.Join(',', fields.Select((field, i) => $"\"{Name(field, i)}\":\"{field}\""))}}}",
            "ltsv" => string.Join('\t', fields.Select((field, i) => $"{Name(field, i)}:{field}")),
            "logfmt" => string.Join(' ', fields.Select((field, i) => $"{Name(field, i)}=\"{field}\"")),
            _ => string.Join(style, fields.Select(Enclose)),
        };
        bool hasHost = format.Contains("$host") && format.Replace("$hostname", "").Contains("$host")
            || format.Contains("$server_name");
        List<Visit> visits = Traffic(random, hasHost);
        string wrapper = Any(Wrappers);
        bool isJson = style == "json" && random.Next(3) > 0;
        return new Case(format, isJson, Visit.Log(wrapper + format, visits, isJson), visits, hasHost);
    }

    private static List<Visit> Traffic(Random random, bool hasHost)
    {
        Visit[] objects =
        [
            .. Enumerable.Range(0, random.Next(4, 20)).Select(i => new Visit(
                hasHost ? $"site{i % 2}.example.test" : "example.test",
                $"/dir/{(hasHost ? i / 2 : i) / 2}.bin" + ((hasHost ? i / 2 : i) % 2 == 0 ? "" : $"?v={i / 4}&x=y"),
                (long)Math.Pow(10, 2 + (5 * random.NextDouble())))),
        ];
        return
        [
            .. Enumerable.Range(0, random.Next(12, 60))
                .Select(number => (objects[random.Next(objects.Length)], random.Next(16)) switch
            {
                (var visit, 0) => visit with { Status = 304 },
                (var visit, 1) => visit with { Status = 404, Size = 153, Target = "/gone" },
                (var visit, 2) => visit with { Method = "POST", Size = 17 },
                (var visit, _) => visit,
            } with
            {
                Number = number,
            }),
        ];
    }

    private sealed record Case(string Format, bool IsJson, Sample File, List<Visit> Visits, bool HasHost)
    {
        /// <summary>Detection may miss a time that stands among words whose number varies.</summary>
        private bool LostTime(TraceReader reader) =>
            Format.Split(' ').Any(field => field is "$http_user_agent" or "$sent_http_content_type")
            && !reader.Files[0].Source.Example.Any(field => field.Field == "time" && field.Source != "the wrapper");

        /// <summary>Null if the requests and their times are right.</summary>
        public string? Fault(TraceReader reader)
        {
            // For $uri$is_args$args without a query, nginx writes a dash after the path.
            List<string> read =
                Sample.Read(reader).Requests.ConvertAll(request => request.Replace("https://", "").Replace("- ", " "));
            List<string> expected = Visit.Expected(Visits, HasHost);
            List<Visit> requests = Visits.FindAll(visit => visit.IsRequest);
            string fields = string.Join(", ", reader.Files[0].Source.Example.Select(f => $"{f.Field}={f.Source}"));
            return !read.SequenceEqual(expected)
                ? $"{read.Count} of {expected.Count}, {read.Zip(expected).FirstOrDefault(p => p.First != p.Second)}, "
                    + $"{fields}"
                : reader.Clock.Milliseconds != 7000 * (requests[^1].Number - requests[0].Number) && !LostTime(reader)
                    ? $"wrong times, {fields}"
                    : null;
        }
    }
}
