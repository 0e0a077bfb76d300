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

    public static void ValidateSocket(string setting, string? path) => Validate(setting, path, UnixSocket.MaxPathBytes);
}
