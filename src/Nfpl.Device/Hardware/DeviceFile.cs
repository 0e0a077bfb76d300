using Microsoft.Win32.SafeHandles;

namespace Nfpl.Device.Hardware;

internal static class DeviceFile
{
    /// <summary>Opens a device as the bindings will. They report a denial as a number, or as a missing part.</summary>
    /// <param name="path">The device.</param>
    /// <param name="group">The group that the package's udev rules give it to.</param>
    public static SafeFileHandle Open(string path, string group)
    {
        try
        {
            return File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        }
        catch (UnauthorizedAccessException error)
        {
            throw new UnauthorizedAccessException(
                $"access to {path} is denied (the device and the user must both be in the group {group})", error);
        }
    }
}
