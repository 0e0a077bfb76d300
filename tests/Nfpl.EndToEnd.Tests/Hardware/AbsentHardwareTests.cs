using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Hardware;

/// <summary>The chip and the bus are ones that no machine has, so these tests drive no pin even on a board.</summary>
public sealed class AbsentHardwareTests
{
    private const string Hardware = """
        "hardware": { "chip": "absent", "heartbeatPin": 17, "buttonPin": 24, "display": { "bus": 255 } }
        """;

    [SkippableTheory]
    [InlineData("linux-x64")]
    [InlineData("linux-arm64")]
    public void The_daemon_warns_once_and_serves(string rid)
    {
        using TestDaemon daemon = TestDaemon.Run(Hardware, new Binary(rid));
        daemon.WaitForLog("/dev/i2c-255 does not exist");
        using RespClient client = daemon.Connect();

        Assert.Equal(["admit"], client.Access("key"));
        Assert.Equal(["hit"], client.Access("key"));

        daemon.Stop().Succeeded();
        Assert.Contains("GPIO", Assert.Single(daemon.Log.Split('\n'), line => line.Contains("hardware")));
    }

    [SkippableTheory]
    [InlineData(Hardware, 1, "/dev/i2c-255 does not exist")]
    [InlineData("", 2, "--terminal")]
    [InlineData("\"hardware\": { \"hitPin\": 36 }", 2, "not a header position")]
    [InlineData("\"hardware\": { \"hitPin\": 5, \"faultPin\": 5 }", 2, "is 5, which hardware.hitPin has")]
    [InlineData("\"hardware\": { \"hitPin\": 3, \"display\": {} }", 2, "the display's I2C bus")]
    [InlineData("\"hardware\": { \"display\": { \"address\": 27 } }", 2, "\"0x20\" to \"0x27\"")]
    [InlineData("\"hardware\": { \"display\": { \"columns\": 20 } }", 2, "16x2 or 20x4")]
    public void The_wiring_test_names_what_is_wrong(string settings, int exitCode, string cause)
    {
        using TestDaemon daemon = new(settings);

        Outcome outcome = Binary.Host.Run("hw-test", "--config", daemon.ConfigFile);

        Assert.Equal(exitCode, outcome.ExitCode);
        Assert.Contains(cause, outcome.Errors);
    }

    [SkippableFact]
    public void The_wiring_test_draws_the_panel_without_a_board()
    {
        using TestDaemon daemon = new("\"hardware\": { \"display\": { \"columns\": 20, \"rows\": 4 } }");

        string output = Binary.Host.Run("hw-test", "--terminal", "--seconds", "1", "--config", daemon.ConfigFile)
            .Succeeded();

        Assert.Contains("│ Heartbeat LED        │", output);
        Assert.Contains("● heartbeat ○ hit ○ eviction ○ fault", output);
    }
}
