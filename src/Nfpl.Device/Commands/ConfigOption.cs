using System.CommandLine;
using Nfpl.Device.Configuration;

namespace Nfpl.Device.Commands;

internal sealed class ConfigOption : Option<string?>
{
    public ConfigOption()
        : base("--config")
    {
        Description = $"The configuration. Without it, {SettingsFile.DefaultPath} if present, else the defaults.";
        HelpName = "FILE";
    }
}
