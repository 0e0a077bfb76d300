using System.CommandLine;
using System.Text.Json;
using Nfpl.Device.Configuration;
using Nfpl.Native;
using Nfpl.Simulation;

namespace Nfpl.Device.Commands;

internal static class CheckCommand
{
    public static Command Create()
    {
        ConfigOption config = new();
        Command command = new("check", "Validate the configuration; print the settings and the memory they need.")
        {
            config,
        };
        command.SetAction(parsed => Print(SettingsFile.Locate(parsed.GetValue(config))));
        return command;
    }

    // The output is itself a valid configuration.
    private static void Print(string? path)
    {
        Settings settings = SettingsFile.Load(path).Effective();
        ControllerOptions options = settings.ToOptions();
        Console.WriteLine(path is null ? "// No file: these are the defaults." : $"// {Excerpt.Of(path, 4096)} is valid.");
        Console.WriteLine(JsonSerializer.Serialize(settings, SettingsJson.Default.Settings));
        Console.WriteLine($"// Memory: {ByteSize.Format(options.MemoryBytes())} of tables when full, beside the program.");
        Console.WriteLine($"// Keys longer than 32 bytes add up to {ByteSize.Format(options.KeyBytes!.Value)}, as they come.");
    }
}
