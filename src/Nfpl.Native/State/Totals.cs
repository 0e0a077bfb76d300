using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>The traffic of a controller's life. <see cref="ControllerStatistics"/> describes each total.</summary>
internal struct Totals
{
    public long Requests;
    public long Hits;
    public long RequestedBytes;
    public long HitBytes;
    public long Admissions;
    public long AdmittedBytes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddRequest(long size) => (Requests, RequestedBytes) = (Requests + 1, Sum(RequestedBytes, size));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddHit(long size) => (Hits, HitBytes) = (Hits + 1, Sum(HitBytes, size));

    public void AddWrite(long bytes) => AdmittedBytes = Sum(AdmittedBytes, bytes);

    /// <summary>Stops at the largest value.</summary>
    private static long Sum(long total, long size) => (long)Math.Min((ulong)total + (ulong)size, long.MaxValue);
}
