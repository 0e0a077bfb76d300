using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using System.Globalization;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Nfpl.Device.Hardware;

/// <summary>Finds the GPIO chip behind the header, and a driver for the libgpiod that is installed.</summary>
/// <remarks>
/// The chip is chosen by label, as a Pi 5's number has changed between kernels. Labels come straight from the kernel:
/// the bindings' own listing hands libgpiod 1 a null pointer when a chip cannot be opened, which ends the process.
/// </remarks>
internal static partial class GpioChips
{
    private const string DevicePrefix = "gpiochip";
    private const nuint GetChipInfo = 0x8044B401;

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

    public static unsafe List<GpioChipInfo> List(string directory)
    {
        List<GpioChipInfo> chips = [];
        foreach (string path in Directory.GetFiles(directory, DevicePrefix + "*").Order(StringComparer.Ordinal))
        {
            string name = Path.GetFileName(path);
            if (int.TryParse(name.AsSpan(DevicePrefix.Length), CultureInfo.InvariantCulture, out int number))
            {
                using SafeFileHandle device = File.OpenHandle(path, share: FileShare.ReadWrite);
                ChipInfo info = default;
                if (Ioctl(device, GetChipInfo, &info) == 0)
                {
                    chips.Add(new GpioChipInfo(number, name, new string(info.Label), info.Lines));
                }
            }
        }

        return chips;
    }

    [LibraryImport("libc", EntryPoint = "ioctl")]
    private static unsafe partial int Ioctl(SafeFileHandle device, nuint request, ChipInfo* info);

    /// <summary>The kernel's <c>gpiochip_info</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private unsafe struct ChipInfo
    {
        public fixed sbyte Name[32];
        public fixed sbyte Label[32];
        public int Lines;
    }
}
