using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using System.Globalization;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Nfpl.Device.Configuration;
using Nfpl.Device.Platform;

namespace Nfpl.Device.Hardware;

/// <summary>Finds the GPIO chip behind the header, and a driver for the libgpiod that is installed.</summary>
/// <remarks>
/// The chip is chosen by label, as a Pi 5's number has changed between kernels. Labels come straight from the kernel:
/// the bindings' own listing hands libgpiod 1 a null pointer when a chip cannot be opened, which ends the process.
/// </remarks>
internal static class GpioChips
{
    private const string DevicePrefix = "gpiochip";
    private const string Group = "gpio";

    // Pi 5, Pi 4, and Pi 3 with Zero 2 W.
    private static readonly string[] HeaderLabels = ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"];

    public static GpioDriver OpenDriver(HardwareSettings settings)
    {
        GpioChipInfo chip = Choose(List("/dev"), settings);
        return LibgpiodVersion(library => NativeLibrary.TryLoad(library, out _)) == 2
            ? new LibGpiodV2Driver(chip.Id)
            : new LibGpiodDriver(chip.Id);
    }

    public static GpioChipInfo Choose(IReadOnlyList<GpioChipInfo> chips, HardwareSettings settings)
    {
        if (chips.Count == 0)
        {
            throw new IOException("this machine has no GPIO chip (/dev/gpiochip*)");
        }

        string[] labels = settings.Chip is null ? HeaderLabels : [settings.Chip];
        GpioChipInfo chosen = chips.FirstOrDefault(chip => labels.Contains(chip.Label))
            ?? throw new IOException(
                $"no GPIO chip is labelled {string.Join(" or ", labels)}; set hardware.chip to one of " +
                string.Join(", ", chips.Select(chip => chip.Label).Distinct()));
        foreach ((string setting, int pin, _) in settings.Pins())
        {
            if (pin >= chosen.NumLines)
            {
                throw new IOException(
                    $"{setting} is {pin}, but {chosen.Label} has lines 0 to {chosen.NumLines - 1}");
            }
        }

        return chosen;
    }

    /// <summary>Trixie has libgpiod 2 and bookworm libgpiod 1. Each file's number is one higher.</summary>
    public static int LibgpiodVersion(Func<string, bool> canLoad) =>
        canLoad("libgpiod.so.3") ? 2
        : canLoad("libgpiod.so.2") ? 1
        : throw new IOException("libgpiod is not installed (apt install gpiod)");

    /// <summary>The first of the pins that a program or a driver holds, and that user's name for itself.</summary>
    public static (int Pin, string User)? FindHeldPin(HardwareSettings settings)
    {
        using SafeFileHandle device = DeviceFile.Open($"/dev/{Choose(List("/dev"), settings).Name}", Group);
        foreach ((_, int pin, _) in settings.Pins())
        {
            if (GpioDevice.UserOf(device, pin) is string user)
            {
                return (pin, user);
            }
        }

        return null;
    }

    /// <summary>Whether a pin's user can be nfpl: the bindings sign with the program's name or their own.</summary>
    public static bool IsOurs(string user) => user == "nfpl" || user.StartsWith("C#", StringComparison.Ordinal);

    public static List<GpioChipInfo> List(string directory)
    {
        List<GpioChipInfo> chips = [];
        foreach (string path in Directory.GetFiles(directory, DevicePrefix + "*").Order(StringComparer.Ordinal))
        {
            string name = Path.GetFileName(path);
            if (int.TryParse(name.AsSpan(DevicePrefix.Length), CultureInfo.InvariantCulture, out int number))
            {
                using SafeFileHandle device = DeviceFile.Open(path, Group);
                if (GpioDevice.Describe(device) is (string label, int lines))
                {
                    chips.Add(new GpioChipInfo(number, name, label, lines));
                }
            }
        }

        return chips;
    }
}
