using System.Text;
using System.Text.Json;
using Nfpl.Device.Commands;
using Nfpl.Device.Platform;
using Nfpl.Native;
using Nfpl.Simulation;

namespace Nfpl.Device.Configuration;

/// <summary>Reads the configuration. Every fault is a <see cref="CommandException"/> that names the file and line.</summary>
internal static class SettingsFile
{
    public const string DefaultPath = "/etc/nfpl/nfpl.json";

    private const int MaxBytes = 1 << 20;

    /// <summary>The file that was asked for, else the default one if it is there.</summary>
    public static string? Locate(string? given) => given ?? (FileStatus.Of(DefaultPath) is null ? null : DefaultPath);

    /// <summary>Null gives the defaults.</summary>
    public static Settings Load(string? path) =>
        path is null ? new Settings() : Parse(ReadBytes(path), path, ProcessLimits.MemoryBytes);

    public static Settings Parse(byte[] bytes, string name, long memoryBytes)
    {
        string text = Decode(bytes);
        try
        {
            return Parse(text, memoryBytes);
        }
        catch (SettingsException error)
        {
            throw CommandException.BadInput($"{name}{(error.Line is int line ? $", line {line}" : "")}: {error.Message}");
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
            string rest = Encoding.UTF8.GetString(source[(int)Math.Min(error.BytePositionInLine ?? 0, source.Length)..]);
            string cause = string.IsNullOrWhiteSpace(text) ? "the file is empty; {} means the defaults" : rest switch
            {
                ['#', ..] => "not JSON: comments begin with //",
                ['\'' or '“' or '”' or '„' or '‘' or '’', ..] => "not JSON: quotes must be straight and double",
                ['\u00A0', ..] => "not JSON: a no-break space stands where a plain one must",
                _ => $"not JSON: {Excerpt.Of(error.Message.Split(" LineNumber:")[0], 200)}",
            };
            throw new SettingsException(cause, line + 1);
        }
    }

    private static void RequireMemory(Settings settings, long memoryBytes)
    {
        ControllerOptions options = settings.ToOptions();
        long needed = options.MemoryBytes();
        if (needed > memoryBytes)
        {
            bool itemsFit = (options with { Policy = options.Policy with { TrackedKeys = null } }).MemoryBytes() <= memoryBytes;
            throw new OptionException(
                itemsFit ? "policy.trackedKeys" : "capacity.items",
                $"needs {ByteSize.Format(needed)} of memory, and there is only {ByteSize.Format(memoryBytes)}");
        }
    }

    private static byte[] ReadBytes(string path)
    {
        try
        {
            using FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            MemoryStream bytes = new();
            Span<byte> block = stackalloc byte[4096];
            for (int length; bytes.Length <= MaxBytes && (length = file.Read(block)) > 0;)
            {
                bytes.Write(block[..length]);
            }

            return bytes.Length <= MaxBytes
                ? bytes.ToArray()
                : throw CommandException.BadInput($"{path}: a configuration is at most {ByteSize.Format(MaxBytes)}");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = Directory.Exists(path) ? "it is a directory, not a file"
                : error is UnauthorizedAccessException ? "permission denied"
                : File.Exists(path) ? error.Message
                : "no such file";
            throw CommandException.BadInput($"{path}: {cause}");
        }
    }

    // Bytes of a legacy code page become U+FFFD: harmless in a comment, and refused in a value.
    private static string Decode(byte[] bytes)
    {
        Encoding unmarked = bytes switch
        {
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            [not 0, 0, ..] => Encoding.Unicode,
            _ => Encoding.UTF8,
        };
        using StreamReader reader = new(new MemoryStream(bytes), unmarked, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd().ReplaceLineEndings("\n").TrimStart('\uFEFF').TrimEnd('\u001A', '\0');
    }
}
