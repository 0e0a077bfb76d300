using Nfpl.Simulation.Workloads;

namespace Nfpl.Simulation.Tests.Traces;

public class ArchiveTests
{
    private static readonly Sample Short = new(string.Concat(Workload.Zipf(200, 100).Select(id => $"{id}\n")));
    private static readonly Sample Long = Sample.OfLines(Workload.Zipf(100_000, 100_000));

    public static TheoryData<string> Methods => ["gzip", "zstd"];

    [Theory]
    [MemberData(nameof(Methods))]
    public void Reads_an_archive(string method) =>
        Assert.Equal(Long.Read().Requests, Long.Packed(method).Read().Requests);

    [Theory]
    [MemberData(nameof(Methods))]
    public void Reads_all_of_archives_that_were_joined(string method) => Assert.Equal(
        100_200, new Sample([.. Short.Packed(method).Bytes, .. Long.Packed(method).Bytes]).Read().Requests.Count);

    [Theory]
    [MemberData(nameof(Methods))]
    public void No_truncation_passes_for_a_shorter_trace(string method)
    {
        byte[] one = Short.Packed(method).Bytes;
        byte[] two = [.. one, .. one];
        byte[] large = Long.Packed(method).Bytes;
        IEnumerable<byte[]> cuts =
        [
            .. Enumerable.Range(4, two.Length - 4).Except([one.Length]).Select(length => two[..length]),
            large[..(large.Length / 2)],
            large[..^1],
        ];

        Assert.All(cuts, cut => Assert.Contains("damaged", new Sample(cut).Refusal()));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Text_after_an_archive_is_not_dropped_in_silence(string method)
    {
        Assert.Contains("damaged", new Sample([.. Short.Packed(method).Bytes, .. "more\n"u8]).Refusal());
        Assert.Contains("damaged", new Sample([.. Long.Packed(method).Bytes, .. Long.Bytes]).Refusal());
    }

    [Fact]
    public void Checks_the_sum_of_a_gzip_archive()
    {
        Sample packed = Long.Packed("gzip");
        packed.Bytes[^6] ^= 1;

        Assert.Equal("trace: the archive is truncated or damaged.", packed.Refusal());
    }

    [Fact]
    public void Takes_off_three_layers_and_no_more()
    {
        Sample thrice = Short.Packed("gzip").Packed("zstd").Packed("gzip");

        Assert.Equal(200, thrice.Read().Requests.Count);
        Assert.Contains("more than 3 times", thrice.Packed("gzip").Refusal());
    }
}
