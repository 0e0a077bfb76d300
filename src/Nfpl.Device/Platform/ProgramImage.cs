using System.Runtime.InteropServices;

namespace Nfpl.Device.Platform;

/// <summary>The running program's own file, as the kernel mapped it.</summary>
internal static unsafe class ProgramImage
{
    private const uint Loadable = 1;
    private const uint HeaderTable = 6;
    private const uint Constants = 4;
    private const uint Code = 5;

    /// <summary>
    /// Unmaps the code that has run so far. What is still in use comes back from the page cache at its next use; what
    /// only parsed a command line or a configuration becomes the first to be reclaimed.
    /// </summary>
    /// <remarks>
    /// The runtime writes its stack cookie among the constants, and a method that sees it change aborts the process. So
    /// constants stay, and so does code that the linker has not set apart from them.
    /// </remarks>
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
        bool isCodeApart = false;
        foreach (Segment segment in segments)
        {
            isCodeApart |= segment is { Type: Loadable, Flags: Constants };

            // Whole pages only, and never those that were relocated or written: the file could not bring them back.
            nuint start = (origin + segment.Address + pageMask) & ~pageMask;
            nuint end = (origin + segment.Address + segment.FileBytes) & ~pageMask;
            if (isCodeApart && segment is { Type: Loadable, Flags: Code } && start < end)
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
