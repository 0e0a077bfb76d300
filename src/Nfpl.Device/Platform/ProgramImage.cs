using System.Runtime.InteropServices;

namespace Nfpl.Device.Platform;

/// <summary>The running program's own file, as the kernel mapped it.</summary>
internal static unsafe class ProgramImage
{
    private const uint Loadable = 1;
    private const uint HeaderTable = 6;
    private const uint Writable = 2;

    /// <summary>
    /// Unmaps the code and constants that have been touched so far. Those still in use come back from the page cache at
    /// their next use; those that only parsed a command line or a configuration become the first to be reclaimed.
    /// </summary>
    public static void ReleasePages()
    {
        const int HeadersAddress = 3, HeaderCount = 5, DoNotNeed = 4;
        nuint table = Libc.AuxiliaryValue(HeadersAddress);
        ReadOnlySpan<Segment> segments = new((void*)table, (int)Libc.AuxiliaryValue(HeaderCount));
        if (segments is not [{ Type: HeaderTable } first, ..])
        {
            return;
        }

        nuint origin = table - first.Address;
        nuint pageMask = (nuint)Environment.SystemPageSize - 1;
        foreach (Segment segment in segments)
        {
            // Whole pages only, and never those that were relocated or written: the file could not bring them back.
            nuint start = (origin + segment.Address + pageMask) & ~pageMask;
            nuint end = (origin + segment.Address + segment.FileBytes) & ~pageMask;
            if (segment.Type == Loadable && (segment.Flags & Writable) == 0 && start < end)
            {
                _ = Libc.Advise(start, end - start, DoNotNeed);
            }
        }
    }

    // Elf64_Phdr.
    [StructLayout(LayoutKind.Explicit, Size = 56)]
    private readonly record struct Segment(
        [field: FieldOffset(0)] uint Type,
        [field: FieldOffset(4)] uint Flags,
        [field: FieldOffset(16)] nuint Address,
        [field: FieldOffset(32)] nuint FileBytes);
}
