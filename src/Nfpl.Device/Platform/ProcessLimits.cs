namespace Nfpl.Device.Platform;

/// <summary>How much memory and how many descriptors this process may have.</summary>
internal static class ProcessLimits
{
    private const int OpenFiles = 7;

    /// <summary>The machine's memory, or the share of a control group's limit that the runtime will use.</summary>
    public static long MemoryBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>Raises the soft limit on descriptors to the hard limit, and returns the limit now in force.</summary>
    public static int RaiseDescriptors()
    {
        Span<ulong> limits = [ulong.MaxValue, ulong.MaxValue];
        _ = Libc.GetLimit(OpenFiles, limits);
        bool raised = Libc.SetLimit(OpenFiles, [limits[1], limits[1]]) == 0;
        return (int)Math.Min(limits[raised ? 1 : 0], int.MaxValue);
    }

    /// <summary>Gives garbage back to the system. Serving allocates nothing, so it causes no collection.</summary>
    public static void ReturnGarbage() =>
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

    /// <summary>
    /// Left alone, glibc learns to keep large freed blocks, and reserves 64 MiB of addresses for each new thread.
    /// </summary>
    public static void KeepAllocatorSmall()
    {
        const int MapThreshold = -3, MaxArenas = -8;
        _ = Libc.TuneAllocator(MapThreshold, 128 * 1024);
        _ = Libc.TuneAllocator(MaxArenas, 1);
    }
}
