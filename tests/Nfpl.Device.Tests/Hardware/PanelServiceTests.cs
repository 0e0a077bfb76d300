using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Nfpl.Device.Hardware;

namespace Nfpl.Device.Tests.Hardware;

public sealed class PanelServiceTests : ILogger
{
    private readonly ConcurrentQueue<string> _log = new();

    [Fact]
    public void The_service_shows_figures_saves_on_a_long_press_and_goes_dark()
    {
        using FakeBoard board = new();
        int saves = 0;
        using (PanelService service = new(board.Settings, board.Wiring, default, () => ++saves > 0, this))
        {
            WaitUntil(() =>
            {
                service.Publish(new PanelFigures { Requests = 4, Hits = 1, Fault = true });
                return board.Lcd.Text is ["Hits       25.0%", _] && board.Gpio.HighPins.Contains(FakeBoard.Fault);
            });

            // The button counts only once it has been seen open.
            int reads = board.Gpio.Reads;
            WaitUntil(() => board.Gpio.Reads > reads + 3);
            board.IsButtonHeld = true;
            WaitUntil(() => Volatile.Read(ref saves) == 1);
        }

        WaitUntil(() => board.Gpio.OpenPins.Length == 0);
        Assert.Equal(["nfpl stopped    ", new string(' ', 16)], board.Lcd.Text);
        Assert.Empty(board.Gpio.HighPins);
        Assert.Empty(_log);
    }

    [Fact]
    public void Two_broken_parts_cost_one_warning()
    {
        using FakeBoard board = new();
        board.Gpio.IsBroken = board.Lcd.IsUnplugged = true;
        using (new PanelService(board.Settings, board.Wiring, default, () => true, this))
        {
            WaitUntil(() => !_log.IsEmpty);
        }

        Assert.Equal(
            "Warning: Serving without some hardware. GPIO: The chip is gone; " +
            "display: Error 121 performing I2C data transfer.",
            Assert.Single(_log));
    }

    [Fact]
    public void The_wiring_check_lights_each_LED_alone_and_reports_presses()
    {
        using FakeBoard board = new();
        List<string> report = [];
        List<string> seen = [];
        WiringCheck check = new(board.Settings, board.Wiring, () => 40, report.Add);
        for (int poll = 0; poll < 400; poll++)
        {
            board.IsButtonHeld = poll is (> 220 and < 230) or > 280;
            Assert.Null(check.Advance(poll * Panel.PollInterval));
            if (poll % 40 == 20 && poll < 160)
            {
                seen.Add($"{board.Lcd.Text[0].Trim()} {Assert.Single(board.Gpio.HighPins)}");
            }
        }

        Assert.Equal(["Heartbeat LED 17", "Hit LED 27", "Eviction LED 22", "Fault LED 23"], seen);
        Assert.Equal(["Short press: next page.", "Long press: the daemon would save its state."], report[^2..]);
    }

    [Theory]
    [InlineData("48312\n", 48.312)]
    [InlineData("-1500\n", -1.5)]
    [InlineData("", null)]
    [InlineData(null, null)]
    public void The_thermometer_reads_thousandths_of_a_degree(string? content, double? expected)
    {
        string path = Path.GetTempFileName();
        File.WriteAllText(path, content);
        using Thermometer thermometer = new(content is null ? path + ".absent" : path);
        File.Delete(path);
        Assert.Equal(expected, thermometer.ReadCelsius());
    }

    IDisposable? ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    void ILogger.Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> format) =>
        _log.Enqueue($"{logLevel}: {format(state, exception)}");

    private static void WaitUntil(Func<bool> condition) =>
        Assert.True(SpinWait.SpinUntil(condition, TimeSpan.FromMinutes(1)));
}
