using System.Text;
using Nfpl.Simulation.Traces;

namespace Nfpl.Simulation.Tests.Traces;

public class DetectionTests
{
    [Theory]
    [InlineData("", "the trace is empty")]
    [InlineData("\n \r\n", "the trace is empty")]
    [InlineData("Mar  1 10:00:00 pi sshd[7]: closed", "unknown format: line 1 reads 'Mar  1 10:00:00 pi sshd")]
    [InlineData("{\"level\":\"info\"}", "unknown format: line 1")]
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
        ["a b c d 1", "e,5 1"], new Sample("a b c d\ne,5").Read(new() { Format = TraceFormat.Keys }).Requests);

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
        long See(string key, long size) => sizes.SizeOf(new(Encoding.UTF8.GetBytes(key), size, isPartial: size == 0));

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
