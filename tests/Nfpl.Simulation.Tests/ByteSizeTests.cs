namespace Nfpl.Simulation.Tests;

public class ByteSizeTests
{
    [Theory]
    [InlineData("4096", 4096)]
    [InlineData("20GiB", 20L << 30)]
    [InlineData(" 500 mb ", 500_000_000)]
    [InlineData("1.5K", 1536)]
    [InlineData("9223372036854775807", long.MaxValue)]
    public void Reads_sizes_as_people_write_them(string text, long expected)
    {
        Assert.True(ByteSize.TryParse(text, out long bytes));
        Assert.Equal(expected, bytes);
    }

    [Theory]
    [InlineData("")]
    [InlineData("GiB")]
    [InlineData("-1")]
    [InlineData("1.5")]
    [InlineData("1,5GB")]
    [InlineData("8EiB")]
    [InlineData("3 apples")]
    public void Refuses_what_is_no_size(string text) => Assert.False(ByteSize.TryParse(text, out _));

    [Theory]
    [InlineData(0, "0 B")]
    [InlineData(1023, "1023 B")]
    [InlineData(1536, "1.5 KiB")]
    [InlineData(1_048_575, "1 MiB")]
    [InlineData(long.MaxValue, "8 EiB")]
    public void Writes_a_short_form(long bytes, string expected) => Assert.Equal(expected, ByteSize.Format(bytes));
}
