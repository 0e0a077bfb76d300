using System.IO.Compression;
using System.Text;
using Nfpl.Simulation;
using Nfpl.Simulation.Reports;
using Nfpl.Simulation.Traces;
using ZstdSharp;

namespace Nfpl.Fuzz;

/// <summary>A trace gives sound requests, or a message that is safe to print. Byte 0 picks the options.</summary>
/// <remarks>Two further values of it make the first line a log_format, and split the input into two files.</remarks>
internal sealed class TraceTarget : Target
{
    // A small archive may hold any number.
    private const int MaxRequests = 10_000;

    private const byte OwnFormat = 254;
    private const byte TwoFiles = 255;

    private const string Table = "March\ntime,key,size\n1,\"a,\"\"b\",10\n2,c,\"1,024\"\n3,\"d\ne\",4 KiB\nTotal,,5\n";

    private const string Log =
        "a.test ::1 - - [03/Mar/2026:10:00:10 +0000] \"GET /a?b HTTP/1.1\" 200 400 90000 \"-\"\n";

    private static readonly TraceOptions[] Options =
    [
        new(),
        new() { IgnoreSizes = true },
        new() { KeyColumn = "2", SizeColumn = "size" },
        new() { KeyColumn = "key", SizeColumn = "1" },
        new() { KeyColumn = "1,3", Fields = ["time=1", "count=2"] },
        new() { Fields = ["target=b", "host=none", "range=r"], SliceBytes = 7 },
        .. TraceOptions.FormatNames.Split(", ").Select(format => new TraceOptions { Format = format }),
    ];

    private static readonly string[] Texts =
    [
        "# keys\nkey\n/a\n\"/b\"\r\n\n/a",
        Table,
        "sep=;\na;1.2E+03\nb;n/a\n;\na;12.0\n",
        "2025-03-01\ta\t1\n2025-03-02\tb\t-\n",
        "1740823200 7\n1740823201 8\n",
        "a.test:80 ::1 - - [1/Mar] \"GET /a b HTTP/1.1\" 200 5 \"-\" \"x\"\nh - - [1/Mar] \"GET /a 304 -\n",
        "[steam] h / - - - [1/Mar] \"GET /a HTTP/1.1\" 206 5 \"-\" \"x\" \"HIT\" \"a.test\" \"bytes=0-4\"\n",
        "1740823200.1 4 h TCP_MISS/200 7 GET http://a.test/a b - HIER_DIRECT/h text/html\n",
        """{"request":{"method":"GET","host":"a","uri":"/\u0026\ud800","headers":{"A":["b"]}},"size":9,"status":200}""",
        Log,
        "h 1.2.3.4 [2026-03-03T10:00:10+01:00] GET /a x=1 206 rt=0.1 90000 bytes=5- a b\n"
            + "h 1.2.3.4 [2026-03-03T10:00:11+01:00] GET /b - 304 rt=0.1 0 - c\n",
        "time:03/Mar/2026:10:00:10 +0000\treq:GET /a HTTP/1.1\tstatus:206\tsize:4\tcontent_range:bytes 1-4/9\n",
        "#Fields: date time cs-method cs-uri-stem sc-status sc-bytes\n2026-03-03 10:00:10 GET /a 200 5\n#Fields: a\n",
        "<13>1 2026-03-03T10:00:10Z h nginx 1 - [a] 1772532010|O|5|h|d/a\n",
        "Mar  3 10:00:10 h nginx[1]: web-1  | 2026-03-03T10:00:10Z stdout F /a 200 5\n",
        """{"log":"a.test \"GET /a HTTP/1.1\" 200 5\n","time":"2026-03-03T10:00:10Z"}""",
        """2026/03/03 10:00 I {"b":"/a","m":"GET","s":206,"size":20,"r":"bytes=3-","q":"\x22","n":,"host":"a"}""",
        "id,op,op_count,bucket,key,status,size\n1,GET,3,b,k,200,5\n2,SET,1,b,k,200,5\n",
        "128166372003061629,web,0,Read,0,4096,100\n",
        "10 8 0 0\n",
        "\u0001\0\0\0" + "\u0007\0\0\0\0\0\0\0" + "\0\u0010\0\0" + "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF",
    ];

    public override IEnumerable<byte[]> Seeds()
    {
        MemoryStream gzip = new();
        using (GZipStream writer = new(gzip, CompressionLevel.NoCompression))
        {
            writer.Write(Bytes(Table));
        }

        using Compressor zstd = new();
        return
        [
            .. Texts.Select(text => Bytes($"\0{text}")),
            [2, .. Bytes(Table)],
            [OwnFormat, .. Bytes($"log_format a escape=json '$host $a - - [$time_local] ' "
                + $"\"\\\"$request\\\" $status \" ${{b}}\\t;\n{Log}")],
            [OwnFormat, .. Bytes("$host$uri$is_args$args $status $body_bytes_sent $http_range\na/b 206 5 bytes=1-\n")],
            [TwoFiles, .. Bytes(Log + Log)],
            [0, .. Encoding.Unicode.GetBytes($"\uFEFF{Table}")],
            [0, .. gzip.ToArray()],
            [0, .. zstd.Wrap(Bytes(Table))],
        ];
    }

    public override void Run(byte[] input)
    {
        if (input is not [byte choice, .. byte[] file])
        {
            return;
        }

        try
        {
            int cut = file.AsSpan().IndexOf((byte)'\n') + 1;
            using TraceReader reader = choice switch
            {
                OwnFormat => new(
                    new MemoryStream(file[cut..]), "trace", new() { LogFormat = Encoding.UTF8.GetString(file[..cut]) }),
                TwoFiles => new([(new MemoryStream(file[..cut]), "trace"), (new MemoryStream(file[cut..]), "trace.1")]),
                _ => new(new MemoryStream(file), "trace", Options[choice % Options.Length]),
            };
            long time = 0;
            for (int left = MaxRequests; left > 0 && reader.TryReadTransfer(out var key, out Transfer transfer); left--)
            {
                Require(key.Length is > 0 and <= TraceReader.MaxKeyLength, "a key is in range");
                Require(transfer.Sent >= 0 && transfer.Sent <= transfer.Size, "no more is sent than the object has");
                Require(time <= (time = reader.Clock.Milliseconds), "the clock never runs back");
            }

            var shown = reader.Files.SelectMany(one => one.Source.Example).Select(field => field.Source + field.Value);
            Require(!string.Concat(shown.Concat(ReadingText.Warnings(reader))).Any(char.IsControl), "text is safe");
        }
        catch (SimulationException refusal)
        {
            Require(refusal.Message.Length < 1000 && !refusal.Message.Any(char.IsControl), "a message is one line");
        }
    }
}
