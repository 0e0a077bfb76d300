using System.CommandLine;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Nfpl.Device.Configuration;
using Nfpl.Device.Hardware;

namespace Nfpl.Device.Commands;

internal static class HardwareTestCommand
{
    private const int DefaultSeconds = 30;
    private const int MaxSeconds = 86_400;
    private const string StopAdvice = "Stop it for the test: sudo systemctl stop nfpl";

    private static readonly HardwareSettings EveryPart =
        new() { HeartbeatPin = 17, HitPin = 27, EvictionPin = 22, FaultPin = 23, ButtonPin = 24 };

    public static Command Create()
    {
        ConfigOption config = new();
        Option<bool> terminal = new("--terminal") { Description = "Draw the panel here instead. It needs no board." };
        Option<int> seconds = new("--seconds")
        {
            Description = "How long to run.",
            HelpName = "N",
            DefaultValueFactory = _ => DefaultSeconds,
        };
        Command command = new("hw-test", "Light each LED, then run the display and the button on sample figures.")
        {
            config, terminal, seconds,
        };
        command.SetAction(parsed =>
        {
            TimeSpan duration = parsed.GetValue(seconds) is int given and >= 1 and <= MaxSeconds
                ? TimeSpan.FromSeconds(given)
                : throw CommandException.BadInput($"--seconds must be from 1 to {MaxSeconds}");
            Settings settings = SettingsFile.Load(SettingsFile.Locate(parsed.GetValue(config)));
            return parsed.GetValue(terminal)
                ? TestTerminal(settings.Hardware?.Display, duration)
                : TestBoard(settings.Hardware, IsDaemonRunning(settings), duration);
        });
        return command;
    }

    // The daemon removes its socket when it stops. Looking, unlike connecting, needs no membership of its group.
    private static bool IsDaemonRunning(Settings settings) =>
        (settings.Socket is null ? DefaultSocket.ForClient() : [settings.Socket]).Any(File.Exists);

    private static void RequireFreePins(HardwareSettings settings, bool isDaemonRunning)
    {
        (int Pin, string User)? held;
        try
        {
            held = GpioChips.FindHeldPin(settings);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The test meets the same fault, reports it, and goes on with the display.
            return;
        }

        if (held is (int pin, string user))
        {
            throw CommandException.Failure(isDaemonRunning && GpioChips.IsOurs(user)
                ? $"the nfpl service holds the pins. {StopAdvice}"
                : $"GPIO {pin} is in use by {(user.Length > 0 ? user : "another program or a driver")}");
        }
    }

    private static int TestBoard(HardwareSettings? settings, bool isDaemonRunning, TimeSpan duration)
    {
        if (settings?.HasParts() != true)
        {
            throw CommandException.BadInput(
                "the configuration names no pin or display under \"hardware\"; --terminal shows the panel without any");
        }

        RequireFreePins(settings, isDaemonRunning);
        if (isDaemonRunning && settings.Display is not null)
        {
            Console.WriteLine($"The nfpl service is running, and may write to the display too. {StopAdvice}");
        }

        using PanelWiring wiring = PanelWiring.ForBoard(settings);
        return Run(settings, wiring, Console.WriteLine, now => now < duration);
    }

    private static int TestTerminal(DisplaySettings? display, TimeSpan duration)
    {
        display ??= new DisplaySettings();
        TerminalPanel panel = new(display, Console.Out, isTerminal: !Console.IsOutputRedirected);
        using PanelWiring wiring = new(() => panel, () => panel);
        bool hasKeys = !Console.IsInputRedirected && !Console.IsOutputRedirected;
        Console.WriteLine(hasKeys ? "Sample figures. Space: short press. L: long press. Q: quit." : "Sample figures.");

        TimeSpan releaseAt = default;
        int? buttonPin = hasKeys ? EveryPart.ButtonPin : null;
        HardwareSettings settings = EveryPart with { Display = display, ButtonPin = buttonPin };
        return Run(settings, wiring, report: _ => { }, now =>
        {
            ConsoleKey key = hasKeys && Console.KeyAvailable ? Console.ReadKey(intercept: true).Key : ConsoleKey.None;
            if (key is ConsoleKey.Spacebar or ConsoleKey.L)
            {
                releaseAt = now + (4 * Panel.PollInterval) + (key == ConsoleKey.L ? Button.LongPress : default);
            }

            panel.IsPressed = now < releaseAt;
            return now < duration && key != ConsoleKey.Q;
        });
    }

    private static int Run(
        HardwareSettings settings, PanelWiring wiring, Action<string> report, Func<TimeSpan, bool> goOn)
    {
        // An interrupted test must not leave an LED lit.
        using CancellationTokenSource stop = new();
        using PosixSignalRegistration interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal =>
        {
            signal.Cancel = true;
            stop.Cancel();
        });

        using Thermometer thermometer = new();
        WiringCheck check = new(settings, wiring, thermometer.ReadCelsius, report);
        Stopwatch clock = Stopwatch.StartNew();
        int exitCode = 0;
        do
        {
            if (check.Advance(clock.Elapsed) is string problem)
            {
                Console.Error.WriteLine($"nfpl: {problem}");
                exitCode = CommandException.FailureCode;
            }
        }
        while (wiring.IsAnyPartWorking && !stop.Token.WaitHandle.WaitOne(Panel.PollInterval) && goOn(clock.Elapsed));

        check.Finish(clock.Elapsed);
        return exitCode;
    }
}
