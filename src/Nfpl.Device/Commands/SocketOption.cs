using System.CommandLine;
using Nfpl.Device.Client;
using Nfpl.Device.Configuration;

namespace Nfpl.Device.Commands;

internal sealed class SocketOption : Option<string?>
{
    public SocketOption()
        : base("--socket")
    {
        Description = "The daemon's socket. Without it, the one that 'nfpl run' would open.";
        HelpName = "PATH";
    }

    public DaemonClient Connect(ParseResult parsed, Settings? settings = null) =>
        DaemonClient.Connect(parsed.GetValue(this) switch
        {
            null => (settings is null ? Configured() : settings.Socket) is { } configured
                ? [configured]
                : DefaultSocket.ForClient(),
            "" => throw CommandException.BadInput("--socket must not be empty"),
            string given => [given],
        });

    // A file that is broken, or closed to this user, must not hide a daemon that runs in a usual place.
    private static string? Configured()
    {
        try
        {
            return SettingsFile.Load(SettingsFile.Locate(null)).Socket;
        }
        catch (CommandException)
        {
            return null;
        }
    }
}
