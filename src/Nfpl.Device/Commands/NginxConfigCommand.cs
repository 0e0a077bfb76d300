using System.CommandLine;
using Nfpl.Device.Configuration;
using Nfpl.Device.Nginx.Sites;

namespace Nfpl.Device.Commands;

internal static class NginxConfigCommand
{
    public static Command Create()
    {
        ConfigOption config = new();
        Command command = new("nginx-config", "Print nginx.sites as nginx configuration, for the http context.")
        {
            config,
        };
        command.SetAction(parsed => Print(SettingsFile.Locate(parsed.GetValue(config))));
        return command;
    }

    private static void Print(string? path)
    {
        Settings settings = SettingsFile.Load(path);
        if (settings.Nginx is not { Sites.Count: > 0, CachePath: string cachePath } nginx)
        {
            throw CommandException.BadInput(
                $"there is no site: list one under nginx.sites in {path ?? SettingsFile.DefaultPath}");
        }

        Console.Write(SitesConfig.Write(nginx, settings.Capacity.Items, HostSystem.Read(cachePath)));
    }
}
