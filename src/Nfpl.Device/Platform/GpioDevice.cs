using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Nfpl.Device.Platform;

/// <summary>What the kernel tells about an open <c>/dev/gpiochipN</c>. Asking claims no line.</summary>
internal static unsafe partial class GpioDevice
{
    private const nuint GetChipInfo = 0x8044B401;
    private const nuint GetLineInfo = 0xC100B405;
    private const ulong LineIsUsed = 1;

    /// <summary>Null if the file is not a GPIO chip.</summary>
    public static (string Label, int Lines)? Describe(SafeFileHandle chip)
    {
        ChipInfo info = default;
        return Control(chip, GetChipInfo, &info) == 0 ? (new string(info.Label), info.Lines) : null;
    }

    /// <summary>The name that the line's user gave itself, which may be empty. Null if the line is free.</summary>
    public static string? UserOf(SafeFileHandle chip, int line)
    {
        LineInfo info = new() { Line = line };
        return Control(chip, GetLineInfo, &info) == 0 && (info.Flags & LineIsUsed) != 0 ? new string(info.User) : null;
    }

    [LibraryImport("libc", EntryPoint = "ioctl")]
    private static partial int Control(SafeFileHandle device, nuint request, void* info);

    /// <summary>The kernel's <c>gpiochip_info</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct ChipInfo
    {
        public fixed sbyte Name[32];
        public fixed sbyte Label[32];
        public int Lines;
    }

    /// <summary>The start of the kernel's <c>gpio_v2_line_info</c>.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 256)]
    private struct LineInfo
    {
        public fixed sbyte Name[32];
        public fixed sbyte User[32];
        public int Line;
        public int Attributes;
        public ulong Flags;
    }
}
