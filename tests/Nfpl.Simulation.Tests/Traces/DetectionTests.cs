using System.Text;
using Nfpl.Simulation.Traces;

namespace Nfpl.Simulation.Tests.Traces;

public class DetectionTests
{
    [Theory]
    [InlineData("", "the trace is empty")]
    [InlineData("\n \r\n", "the trace is empty")]
    [InlineData("Mar  1 10:00:00 pi sshd[7]: closed", "unknown format: line 1 reads 'Mar  1 10:00:00 pi sshd")]
    [InlineData("{\"level\":\"info\"}", "holds the address that was asked for (the fields are level)")]
    [InlineData("[\n  {\n    \"url\": \"/a\"\n  }\n]", "a JSON log has one object on each line")]
    [InlineData("2026/03/03 10:00:10 [error] 7#7: *1 open() failed, request: \"GET /a HTTP/1.1\"", "error log")]
    [InlineData("#Fields: date time cs-uri-stem\n2026-03-03 /a", "#Fields names 3 fields, which no line has")]
    [InlineData("alpha 1200\nbeta 56000", "unknown format: line 1 reads 'alpha 1200'")]
    [InlineData("192.0.2.1|a.css|200\n192.0.2.2|b.css|200", "--key-column")]
    [InlineData("2026-03-03T10:00:10Z /a\n2026-03-03T10:00:11Z /b", "--log-format")]
    [InlineData("/tile?xy=5,10\n/tile?xy=5,11", "--format keys")]
    [InlineData("/img/w_30,h_20/a.jpg\n/img/w_30,h_20/b.jpg", "--format keys")]
    [InlineData("/a 200\n/b 404\n/a 304", "no field holds the bytes sent")]
    [InlineData("1000 8 0 0\n1100 8 0 1", "--format arc for the ARC block trace, --format lrb for")]
    [InlineData("# time, op [Put:0, Get:1], object id\n0,1,A,9\n1,1,B,8", "4 columns and no header")]
    [InlineData("id,blob,size\n1,x,5\n2,y,5\n3,x,5\n4,z,5\n5,x,5", "the header has id, blob, size")]
    [InlineData("url,size_kb\n/a,5", "cannot tell whether column 2 ('5') holds the bytes sent")]
    [InlineData("<html>\n<p>\e[2J</p>", "unknown format: line 1 reads '<html>'")]
    [InlineData("a b c \e[2J d", "reads 'a b c ?[2J d'")]
    [InlineData("BZh91AY&SY", "bzcat")]
    [InlineData("\u00FD7zXZ\0\0", "xzcat")]
    [InlineData("PK\u0003\u0004", "a zip archive or a spreadsheet")]
    public void Names_what_is_no_trace(string content, string message) =>
        Assert.Contains(message, new Sample(Encoding.Latin1.GetBytes(content)).Refusal());

    [Fact]
    public void Refuses_random_bytes()
    {
        byte[] bytes = new byte[100_000];
        new Random(1).NextBytes(bytes);

        Assert.Contains("neither text nor oracleGeneral", new Sample(bytes).Refusal());
    }

    [Fact]
    public void Some_keys_may_hold_spaces_and_commas() => Assert.Equal(
        ["/a 1", "/b,2 1", "/c d 1", "/key 1"], new Sample("/a\n/b,2\n/c d\n/key").Read().Requests);

    [Fact]
    public void A_format_that_is_named_is_not_second_guessed() => Assert.Equal(
        ["a b c d 1", "e,5 1"], new Sample("a b c d\ne,5").Read(new() { Format = "keys" }).Requests);

    [Fact]
    public void An_oracleGeneral_trace_reads_as_its_table_does()
    {
        (ulong Id, uint Size)[] requests =
            [.. Enumerable.Range(0, 10_000).Select(i => (ulong.MaxValue - (ulong)(i * i % 97), (uint)i * 400_000))];
        Sample binary = OracleGeneral(requests);
        Reading table = Sample.OfLines(["key,size", .. requests.Select(r => $"{r.Id},{r.Size}")]).Read();

        Assert.Equal(table.Requests, binary.Read().Requests);
        Assert.Equal(table.Requests, binary.Packed("zstd").Read().Requests);
        Assert.Contains("ends inside a 24-byte record", new Sample(binary.Bytes[..^1]).Refusal());
    }

    [Fact]
    public void Sizes_are_remembered_for_two_generations_of_keys()
    {
        SizeMemory sizes = new(generationKeys: 2);
        long See(string key, long size) =>
            sizes.Resolve(key[0], new Body(size == 0 ? BodyKind.None : BodyKind.Object, size)).Size;

        Assert.Equal(
            [9, 8, 7, 9, 6, 0], [See("a", 9), See("b", 8), See("c", 7), See("a", 0), See("d", 6), See("b", 0)]);
        Assert.Equal(1, sizes.Unknown);
    }

    private static Sample OracleGeneral((ulong Id, uint Size)[] requests)
    {
        MemoryStream file = new();
        using BinaryWriter writer = new(file);
        foreach ((int time, (ulong id, uint size)) in requests.Index())
        {
            writer.Write(time);
            writer.Write(id);
            writer.Write(size);
            writer.Write(time % 2 == 0 ? -1L : time + 97);
        }

        return new Sample(file.ToArray());
    }
}
