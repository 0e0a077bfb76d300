using System.Text;
using Nfpl.Device.Configuration;
using Nfpl.EndToEnd.Tests.Harness;
using Nfpl.Native;

namespace Nfpl.Device.Tests.Configuration;

public sealed class SettingsFileTests
{
    private const long Memory = 1 << 30;
    private const string Plain = """
        {
          "socket": "/run/café.sock",
          "capacity": { "items": 200000, "bytes": 1610612736 },
          "policy": { "name": "l-nfpl", "sampleProbability": 0.5 },
          "state": {}
        }
        """;

    private static readonly Settings Expected = new()
    {
        Socket = "/run/café.sock",
        Capacity = new() { Items = 200_000, Bytes = 3L << 29 },
        Policy = new() { Name = Policy.LNfpl, SampleProbability = 0.5 },
        State = new() { Directory = "/var/lib/nfpl", SaveEverySeconds = 900 },
    };

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public void Any_Unicode_encoding_and_line_ending_gives_the_same_settings_and_lines(string name)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        foreach (byte[] mark in new[] { [], encoding.GetPreamble() })
        {
            foreach (string ending in new[] { "\n", "\r\n", "\r" })
            {
                byte[] Save(string text) => [.. mark, .. encoding.GetBytes(text.ReplaceLineEndings(ending))];
                Assert.Equal(Expected, Parse(Save(Plain)));
                Assert.StartsWith("f, line 4: policy.sampleProbability", Refusal(Save(Plain.Replace("0.5", "5"))));
            }
        }
    }

    [Theory]
    [InlineData("{\n", "// A comment.\n\n{ /* Another. */\n")]
    [InlineData("{}", "{},")]
    [InlineData("\"capacity\": { \"items\"", "\"CAPACITY\": { \"Items\"")]
    [InlineData("200000", "\" 200000 \"")]
    [InlineData("200000", "2e5")]
    [InlineData("200000", "200000.0")]
    [InlineData("0.5", "\"0.5\"")]
    [InlineData("l-nfpl", "L_NFPL")]
    [InlineData("1610612736", "\"1.5GiB\"")]
    [InlineData("1610612736", "\"1536 m\"")]
    [InlineData("{}", "{}, \"writeBudget\": null")]
    public void Another_spelling_gives_the_same_settings(string plain, string other)
    {
        Assert.Contains(plain, Plain);
        Assert.Equal(Expected, Parse(Encoding.UTF8.GetBytes(Plain.Replace(plain, other))));
    }

    [Theory]
    [InlineData("""{ "capacity": { "item": 5 } }""", "capacity.items")]
    [InlineData("""{ "capacity": { "maxBytes": 5 } }""", "capacity.bytes")]
    [InlineData("""{ "capcity": {} }""", "capacity")]
    [InlineData("""{ "items": 5 }""", "capacity.items")]
    [InlineData("""{ "capacity.items": 5 }""", "capacity.items")]
    [InlineData("""{ "policy": { "write_cost": 1 } }""", "policy.writeCost")]
    [InlineData("""{ "policy": { "logLevel": "debug" } }""", "logLevel")]
    [InlineData("""{ "state": { "dir": "/x" } }""", "state.directory")]
    [InlineData("""{ "hardware": { "display": { "row": 2 } } }""", "hardware.display.rows")]
    public void An_unknown_name_gets_the_nearest_real_one(string json, string nearest) =>
        Assert.Contains($"Did you mean \"{nearest}\"", Refusal(Encoding.UTF8.GetBytes(json)));

    [Theory]
    [InlineData("""{ "capacity": { "items": 0 } }""", "capacity.items must be from 1 to 100000000, not 0")]
    [InlineData("""{ "capacity": { "items": 10.000 } }""", "capacity.items must be a whole number")]
    [InlineData("""{ "capacity": { "items": "10,000" } }""", "capacity.items must be a whole number")]
    [InlineData("""{ "capacity": { "items": [5] } }""", "capacity.items must be one value")]
    [InlineData("""{ "capacity": { "items": null } }""", "capacity.items must not be null")]
    [InlineData("""{ "capacity": { "bytes": "1,5 GB" } }""", "capacity.bytes must be a size")]
    [InlineData("""{ "capacity": { "bytes": "9 EiB" } }""", "capacity.bytes must be a size")]
    [InlineData("""{ "capacity": 5 }""", "capacity must be an object, such as { \"items\": ... }")]
    [InlineData("""{ "capacity": { "items": 50000000 } }""", "capacity.items is too large: there is 1 GiB")]
    [InlineData("""{ "capacity": { "keyBytes": "2GiB" } }""", "capacity.keyBytes is too large")]
    [InlineData("""{ "policy": { "trackedKeys": 1e8 } }""", "policy.trackedKeys is too large")]
    [InlineData("""{ "policy": { "name": "lru" } }""", "policy.name must be one of adaptive, l-nfpl, s-nfpl, d-nfpl")]
    [InlineData("""{ "policy": { "writeCost": "NaN" } }""", "policy.writeCost must be a number")]
    [InlineData("""{ "policy": {}, "Policy": {} }""", "policy is already set on line 1")]
    [InlineData("""{ "writeBudget": { "burstBytes": 5 } }""", "writeBudget.burstBytes needs writeBudget.bytesPerDay")]
    [InlineData("""{ "state": { "directory": "~/nfpl" } }""", "state.directory must spell out the home directory")]
    [InlineData("""{ "socket": "" }""", "socket must not be empty")]
    [InlineData("""{ "socket": "a\u0000b" }""", "socket must not hold control characters")]
    [InlineData("""{ "\u001b[2J": 1 }""", "unknown setting \"?[2J\"")]
    [InlineData("", "the file is empty")]
    [InlineData("// Nothing yet.", "the file is empty")]
    [InlineData("[]", "the file must hold one object")]
    [InlineData("# A comment.\n{}", "not JSON: comments begin with //")]
    [InlineData("{ “state”: {} }", "not JSON: quotes must be straight")]
    [InlineData("{ state: {} }", "not JSON: names, words and sizes with units need double quotes")]
    [InlineData("""{ "capacity": { "bytes": 20GiB } }""", "not JSON: names, words and sizes with units need")]
    [InlineData("""{ "state": {} "policy": {} }""", "not JSON: a comma is missing")]
    [InlineData("""{ "state": {}""", "not JSON: a closing } is missing")]
    public void A_fault_is_named(string json, string message) =>
        Assert.StartsWith($"f, line 1: {message}", Refusal(Encoding.UTF8.GetBytes(json)));

    [Fact]
    public void A_legacy_code_page_is_harmless_in_a_comment_and_named_in_a_path()
    {
        Assert.Equal(new Settings(), Parse(Encoding.Latin1.GetBytes("{ /* café */ }")));
        Assert.StartsWith("f, line 2: socket is not UTF-8: save the file as", Refusal(Encoding.Latin1.GetBytes(Plain)));
    }

    [Fact]
    public void A_file_that_cannot_be_read_is_named()
    {
        using Scratch scratch = new();
        static string Load(string path) => Assert.Throws<CommandException>(() => SettingsFile.Load(path)).Message;
        Assert.EndsWith("absent: no such file", Load(scratch.PathOf("absent")));
        Assert.EndsWith("it is a directory, not a file", Load(scratch.Root));
        Assert.EndsWith("a configuration is at most 1 MiB", Load(scratch.Write("long", "{}".PadRight((1 << 20) + 1))));
    }

    [Fact]
    public void A_damaged_file_is_either_read_or_refused_in_one_line()
    {
        byte[] plain = Encoding.UTF8.GetBytes(Plain);
        Random random = new(1);
        for (int i = 0; i < 3000; i++)
        {
            int at = random.Next(plain.Length - 3);
            byte[] inserted = random.GetItems<byte>([.. "{}[]\",:\\/*-e0u\n\0"u8, 0xC3, 0xFF], random.Next(4));
            byte[] damaged = [.. plain[..at], .. inserted, .. plain[(at + random.Next(4))..]];
            if (Record.Exception(() => Parse(damaged)) is { } error)
            {
                Assert.DoesNotContain(Assert.IsType<CommandException>(error).Message, char.IsControl);
            }
        }
    }

    [Theory]
    [InlineData("\"auto\"", true, 0.25)]
    [InlineData("\" Auto \"", true, 0.25)]
    [InlineData("0", false, 0)]
    [InlineData("\"0.5\"", false, 0.5)]
    public void A_write_cost_is_a_number_or_auto(string value, bool isAuto, double cost)
    {
        Settings settings = Parse(Encoding.UTF8.GetBytes($$"""{ "policy": { "writeCost": {{value}} } }"""));
        PolicyOptions policy = settings.ToOptions().Policy;
        Assert.Equal((isAuto, cost), (policy.AutoWriteCost, policy.WriteCost));
    }

    private static Settings Parse(byte[] bytes) => SettingsFile.Parse(bytes, "f", Memory);

    private static string Refusal(byte[] bytes)
    {
        CommandException error = Assert.Throws<CommandException>(() => Parse(bytes));
        Assert.Equal(2, error.ExitCode);
        return error.Message;
    }
}
