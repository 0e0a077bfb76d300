using System.Text;
using Nfpl.Device.Platform;
using Nfpl.Native;

namespace Nfpl.Device.Configuration;

/// <summary>Checks a setting that names a file. Null passes.</summary>
internal static class PathSetting
{
    private const int MaxPathBytes = 4000;

    public static void Validate(string setting, string? path, int maxBytes = MaxPathBytes)
    {
        if (path is null)
        {
            return;
        }

        OptionException.ThrowIf(string.IsNullOrWhiteSpace(path), setting, "must not be empty");
        OptionException.ThrowIf(path.Any(char.IsControl), setting, "must not hold control characters");
        OptionException.ThrowIf(path != path.Trim(), setting, "must not begin or end with a space");
        OptionException.ThrowIf(path.Contains('\uFFFD'), setting, "is not UTF-8: save the file as UTF-8");
        OptionException.ThrowIf(path[0] == '~', setting, "must spell out the home directory: ~ is the shell's");
        OptionException.ThrowIf(
            Encoding.UTF8.GetByteCount(path) > maxBytes, setting, $"must be at most {maxBytes} bytes long");
    }

    /// <summary>For a path that goes into nginx's configuration, where it must stay one plain word in quotes.</summary>
    public static void ValidateForNginx(string setting, string? path)
    {
        const string Syntax = "\"'\\$;{}#";
        Validate(setting, path);
        OptionException.ThrowIf(path is [not '/', ..], setting, "must begin with /, because nginx reads it too");
        OptionException.ThrowIf(
            path?.Any(Syntax.Contains) == true, setting, $"must hold none of {Syntax}, because nginx reads it too");
    }

    public static void ValidateSocket(string setting, string? path) => Validate(setting, path, UnixSocket.MaxPathBytes);
}
