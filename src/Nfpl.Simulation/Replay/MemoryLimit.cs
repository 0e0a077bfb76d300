namespace Nfpl.Simulation.Replay;

internal static class MemoryLimit
{
    /// <summary>The machine's memory, or the container's or the heap's limit where there is one.</summary>
    public static long Bytes { get; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
}
