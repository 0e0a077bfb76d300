using System.CommandLine;
using System.Diagnostics;
using System.Text;
using Nfpl.Device.Client;
using Nfpl.Device.Configuration;
using Nfpl.Device.Platform;

namespace Nfpl.Device.Commands;

internal static class StatusCommand
{
    private const string Home = "\e[H";
    private const string ClearLine = "\e[K";
    private const string ClearBelow = "\e[J";

    public static Command Create()
    {
        ConfigOption config = new();
        SocketOption socket = new();
        Option<bool> json = new("--json") { Description = "Print one line of JSON, with the names of INFO." };
        Option<bool> watch = new("--watch") { Description = "Refresh every second, until interrupted." };
        Command command = new("status", "Show the running daemon's figures.") { config, socket, json, watch };
        command.SetAction(parsed =>
        {
            Settings? settings = parsed.GetValue(config) is string path ? SettingsFile.Load(path) : null;
            using DaemonClient daemon = socket.Connect(parsed, settings);
            if (parsed.GetValue(watch))
            {
                Watch(daemon.Path, parsed.GetValue(json));
                return;
            }

            StatusReport report = new(daemon.ReadInfo());
            Console.Write(parsed.GetValue(json) ? $"{report.ToJson()}\n" : report.ToText());
        });
        return command;
    }

    // Connects each time, so that the view outlives a restart of the daemon.
    private static void Watch(string path, bool json)
    {
        Trend trend = new();
        for (Stopwatch clock = Stopwatch.StartNew(); ; Thread.Sleep(TimeSpan.FromSeconds(1)))
        {
            string frame;
            try
            {
                using DaemonClient daemon = DaemonClient.Connect([path]);
                StatusReport report = new(daemon.ReadInfo());
                trend.Add(report, clock.Elapsed);
                frame = json ? report.ToJson() : report.ToText() + trend.ToText();
            }
            catch (CommandException error) when (!json)
            {
                frame = $"Waiting: {error.Message}\n";
            }

            if (!TryShow(json || Console.IsOutputRedirected
                ? $"{frame}\n"
                : Home + frame.Replace("\n", $"{ClearLine}\n") + ClearBelow))
            {
                return;
            }
        }
    }

    // Console hides a closed pipe, and would leave `nfpl status --watch | head` running for ever.
    private static bool TryShow(string text) => FileSystem.TryWriteOutput(Encoding.UTF8.GetBytes(text));
}
