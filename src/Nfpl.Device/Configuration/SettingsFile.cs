using System.Text;
using System.Text.Json;
using Nfpl.Device.Platform;
using Nfpl.Native;
using Nfpl.Simulation;

namespace Nfpl.Device.Configuration;

/// <summary>Reads the configuration. A fault is a <see cref="CommandException"/> with the file and line.</summary>
internal static class SettingsFile
{
    public const string DefaultPath = "/etc/nfpl/nfpl.json";

    private const int MaxBytes = 1 << 20;

    /// <summary>The file that was asked for, else the default one if it is there.</summary>
    public static string? Locate(string? given) => given ?? (FileStatus.Of(DefaultPath) is null ? null : DefaultPath);

    /// <summary>Null gives the defaults.</summary>
    public static Settings Load(string? path) =>
        Parse(path is null ? [.. "{}"u8] : ReadBytes(path), path ?? "the defaults", ProcessLimits.MemoryBytes);

    /// <summary>As <see cref="Load(string)"/>, with what the file leaves out taken from another.</summary>
    public static Settings Load(string? path, string defaultsPath)
    {
        string defaults = UserFile.Decode(ReadBytes(defaultsPath));
        Parse(defaults, defaultsPath, long.MaxValue);
        string text = SettingsDefaults.Fill(path is null ? "{}" : UserFile.Decode(ReadBytes(path)), defaults);
        return Parse(text, path ?? defaultsPath, ProcessLimits.MemoryBytes);
    }

    public static Settings Parse(byte[] bytes, string name, long memoryBytes) =>
        Parse(UserFile.Decode(bytes), name, memoryBytes);

    private static Settings Parse(string text, string name, long memoryBytes)
    {
        try
        {
            return Parse(text, memoryBytes);
        }
        catch (SettingsException error)
        {
            string place = error.Line is int line ? $"{name}, line {line}" : name;
            throw CommandException.BadInput($"{place}: {error.Message}");
        }
    }

    private static Settings Parse(string text, long memoryBytes)
    {
        byte[] json = Encoding.UTF8.GetBytes(text);
        SettingsOutline outline = ReadOutline(json, text);
        try
        {
            Settings settings = JsonSerializer.Deserialize(json, SettingsJson.Default.Settings)!;
            settings.Validate();
            RequireMemory(settings, memoryBytes);
            return settings;
        }
        catch (JsonException error)
        {
            // Our converters word their own errors. The serializer's are about .NET types, and end in a position.
            string setting = error.Path!.TrimStart('$', '.');
            string reason = error.Message.Contains("BytePositionInLine") ? "has an invalid value" : error.Message;
            throw new SettingsException($"{setting} {reason}", (int?)error.LineNumber + 1);
        }
        catch (OptionException error)
        {
            throw new SettingsException(error.Message, outline.LineOf(error.Setting));
        }
    }

    private static SettingsOutline ReadOutline(byte[] json, string text)
    {
        try
        {
            return new SettingsOutline(json);
        }
        catch (JsonException error)
        {
            int line = (int)(error.LineNumber ?? 0);
            byte[] source = Encoding.UTF8.GetBytes(text.Split('\n').ElementAtOrDefault(line) ?? "");
            int column = (int)Math.Min(error.BytePositionInLine ?? 0, source.Length);
            string cause = Encoding.UTF8.GetString(source[column..]) switch
            {
                _ when error.Message.Contains("any JSON tokens") => "the file is empty; {} means the defaults",
                _ when error.Message.Contains("depth to be zero") => "not JSON: a closing } is missing",
                ['#', ..] => "not JSON: comments begin with //",
                ['\'' or '“' or '”' or '„' or '‘' or '’', ..] => "not JSON: quotes must be straight and double",
                ['\u00A0', ..] => "not JSON: a no-break space stands where a plain one must",
                ['"', ..] when error.Message.Contains("after a value") =>
                    "not JSON: a comma is missing before this",
                [>= 'A' and <= 'Z' or >= 'a' and <= 'z', ..] =>
                    "not JSON: names, words and sizes with units need double quotes",
                _ => $"not JSON: {Excerpt.Of(error.Message.Split(" LineNumber:")[0], 200)}",
            };
            throw new SettingsException(cause, line + 1);
        }
    }

    private static void RequireMemory(Settings settings, long memoryBytes)
    {
        ControllerOptions options = settings.ToOptions();
        MemoryNeed need = MemoryNeed.Of(options);
        if (need.Total > memoryBytes)
        {
            MemoryNeed usual = MemoryNeed.Of(options with { Policy = options.Policy with { TrackedKeys = null } });
            throw new OptionException(
                usual.Total <= memoryBytes ? "policy.trackedKeys"
                : need.Total - need.LongKeys < memoryBytes ? "capacity.keyBytes"
                : "capacity.items",
                $"is too large: there is {ByteSize.Format(memoryBytes)} of memory, and the daemon could need {need}");
        }
    }

    private static byte[] ReadBytes(string path) => UserFile.Read(path, MaxBytes, "a configuration");
}
