using System.Globalization;
using Nfpl.Device.Configuration;

namespace Nfpl.Device.Hardware;

/// <summary>Finds the device file of an I2C bus.</summary>
internal static class I2cBuses
{
    // Up to the Pi 4. Debian's kernel numbers buses as it finds them, and a Pi 4's two HDMI ports come first.
    private const string HeaderAdapter = "bcm2835 (i2c@7e804000)";
    private const string Prefix = "i2c-";

    /// <summary>The N of the <c>/dev/i2c-N</c> that a bus has here, once it is known to be open to this user.</summary>
    /// <param name="bus">The setting.</param>
    /// <param name="root">The directory that holds <c>dev</c> and <c>sys</c>.</param>
    public static int Locate(int bus, string root = "/")
    {
        bool isHeader = bus == DisplaySettings.HeaderBus;
        int number = (isHeader ? NumberOfHeader(Path.Combine(root, "sys/bus/i2c/devices")) : null) ?? bus;
        string path = Path.Combine(root, $"dev/{Prefix}{number}");
        if (!File.Exists(path))
        {
            string remedy = !Directory.Exists(Path.Combine(root, "sys/class/i2c-dev")) ? "run 'modprobe i2c-dev'"
                : File.Exists(Path.Combine(root, "usr/bin/raspi-config")) ? "raspi-config turns I2C on"
                : "'ls /dev/i2c-*' shows the buses";
            throw new IOException($"{path} does not exist ({remedy})");
        }

        DeviceFile.Open(path, "i2c").Dispose();
        return number;
    }

    private static int? NumberOfHeader(string adapters)
    {
        foreach (string adapter in Directory.Exists(adapters) ? Directory.GetDirectories(adapters, Prefix + "*") : [])
        {
            if (int.TryParse(Path.GetFileName(adapter)[Prefix.Length..], CultureInfo.InvariantCulture, out int number)
                && File.ReadAllText(Path.Combine(adapter, "name")).TrimEnd() == HeaderAdapter)
            {
                return number;
            }
        }

        return null;
    }
}
