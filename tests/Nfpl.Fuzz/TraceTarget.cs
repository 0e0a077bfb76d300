using System.IO.Compression;
using System.Text;
using Nfpl.Simulation;
using Nfpl.Simulation.Traces;
using ZstdSharp;

namespace Nfpl.Fuzz;

/// <summary>A trace gives sound requests, or a message that is safe to print. Byte 0 picks the options.</summary>
internal sealed class TraceTarget : Target
{
    // A small archive may hold any number.
    private const int MaxRequests = 10_000;

    private const string Table = "March\ntime,key,size\n1,\"a,\"\"b\",10\n2,c,\"1,024\"\n3,\"d\ne\",4 KiB\nTotal,,5\n";

    private static readonly TraceOptions[] Options =
    [
        new(),
        new() { IgnoreSizes = true },
        new() { KeyColumn = "2", SizeColumn = "size" },
        new() { KeyColumn = "key", SizeColumn = "1" },
        .. Enum.GetValues<TraceFormat>().Select(format => new TraceOptions { Format = format }),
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
            using TraceReader reader = new(new MemoryStream(file), "trace", Options[choice % Options.Length]);
            for (int left = MaxRequests; left > 0 && reader.TryRead(out ReadOnlySpan<byte> key, out long size); left--)
            {
                Require(key.Length is > 0 and <= TraceReader.MaxKeyLength && size >= 0, "a request is in range");
            }
        }
        catch (SimulationException refusal)
        {
            Require(refusal.Message.Length < 1000 && !refusal.Message.Any(char.IsControl), "a message is one line");
        }
    }
}
