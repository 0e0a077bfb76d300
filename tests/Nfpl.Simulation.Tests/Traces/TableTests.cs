using Nfpl.Simulation.Traces;

namespace Nfpl.Simulation.Tests.Traces;

public class TableTests
{
    [Theory]
    [InlineData("key,size\n7,10\n8,20")]
    [InlineData("7,10\n8,20")]
    [InlineData("7\t10\n8\t20")]
    [InlineData("Obj Size,Time,OBJ_ID\n10,1,7\n20,2,8")]
    [InlineData("page,weight\n7,10\n8,20")]
    [InlineData("bytes,page\n10,7\n20,8")]
    [InlineData("1 7 10\n2 8 20")]
    [InlineData("2025-03-01 10:00,7,10\n2025-03-01 10:01,8,20")]
    [InlineData("key,note,size\n7,\"two\nlines\",10\n8,,20")]
    public void Finds_the_key_and_the_size(string table)
    {
        Reading read = new Sample(table).Read();

        Assert.Equal(["7 10", "8 20"], read.Requests);
        Assert.Empty(read.Skipped);
    }

    [Theory]
    [InlineData("Blob", "len")]
    [InlineData("3", "2")]
    public void Takes_the_columns_that_it_is_given(string key, string size) => Assert.Equal(
        ["x 10", "y 20"],
        new Sample("id,len,blob,size\n1,10,x,5\n2,20,y,5").Read(new() { KeyColumn = key, SizeColumn = size }).Requests);

    [Theory]
    [InlineData("\"1,234,567\"", 1_234_567)]
    [InlineData("1 234", 1234)]
    [InlineData("1234.0", 1234)]
    [InlineData("1.2E+06", 1_200_000)]
    [InlineData("4 KiB", 4096)]
    [InlineData("n/a", 0)]
    public void Reads_sizes_as_spreadsheets_write_them(string text, long size) =>
        Assert.Equal([$"a {size}"], new Sample($"key,size\na,{text}").Read().Requests);

    [Fact]
    public void Keeps_separators_and_quotes_inside_a_key() =>
        Assert.Equal(["a,\"b\" 1", "c\"d 2"], new Sample("key,size\n\"a,\"\"b\"\"\",1\nc\"d,2").Read().Requests);

    [Fact]
    public void A_bad_row_costs_one_line()
    {
        Reading read = new Sample("key,size\na,1\n\"b,2\nc,3\nd\ne,big\n,5\nkey,size\ntotal,6\nf,7\nTotal,17").Read();

        Assert.Equal(["a 1", "c 3", "total 6", "f 7"], read.Requests);
        Assert.Equal(
            [
                "1 line: repeated header (line 8)", "1 line: row of totals (line 11)",
                "1 line: wrong number of fields (line 5)", "1 line: unclosed quote (line 3)",
                "1 line: size is not a number of bytes (line 6)", "1 line: empty key (line 7)",
            ],
            read.Skipped);
    }

    [Fact]
    public void A_first_row_with_a_bad_size_is_not_taken_for_a_header() => Assert.Equal(
        ["1 line: size is not a number of bytes (line 1)"], new Sample("/a,oops\n/b,2\n/a,1").Read().Skipped);

    [Fact]
    public void Sizes_that_are_ignored_need_not_be_readable() => Assert.Equal(
        ["a 1", "b 1"], new Sample("key,size\na,12.5\nb,1.234").Read(new() { IgnoreSizes = true }).Requests);

    [Theory]
    [InlineData("key,size\na,1.234", "line 2: the dot in the size '1.234' may mark thousands or a fraction")]
    [InlineData("a,b,c,d\ne,f,g,h", "cannot tell which column holds the key (there are 4 columns and no header)")]
    [InlineData("when,size\n1740823200,5", "cannot tell which column holds the key (the header has when, size)")]
    [InlineData("key,size\n", "the trace is empty")]
    public void Names_what_it_cannot_decide(string table, string message) =>
        Assert.Contains(message, new Sample(table).Refusal());

    [Fact]
    public void Does_not_take_a_clock_for_the_keys()
    {
        Sample table = Sample.OfLines(Enumerable.Range(0, 30).Select(time => $"{time},{time % 7}"));

        Assert.Contains("--key-column", table.Refusal());
        Assert.Equal("6 1", table.Read(new() { KeyColumn = "2" }).Requests[13]);
    }

    [Fact]
    public void Names_the_columns_when_one_is_missing() => Assert.Equal(
        "trace: --size-column: there is no column 'weight' (the header has key, size).",
        new Sample("key,size\na,1").Refusal(new TraceOptions { SizeColumn = "weight" }));

    [Fact]
    public void Refuses_more_columns_than_the_limit()
    {
        Assert.Equal(["a 1"], new Sample($"key{new string(',', 999)}\na{new string(',', 999)}").Read().Requests);
        Assert.Contains("more than 1,000 columns", new Sample($"a{new string(',', 1000)}").Refusal());
    }
}
