using System.IO.Hashing;

namespace Nfpl.Simulation.Traces;

/// <summary>The last known size of each object, for the lines that show only a part of it or none.</summary>
/// <remarks>Two generations bound the memory: when the newer one is full, the older one is dropped.</remarks>
internal sealed class SizeMemory(int generationKeys = 1_000_000)
{
    private Dictionary<ulong, long> _newer = [];
    private Dictionary<ulong, long> _older = [];

    /// <summary>The requests that showed no size, for an object whose size was not known either.</summary>
    public long Unknown { get; private set; }

    public long SizeOf(in TraceRecord record)
    {
        ulong id = XxHash3.HashToUInt64(record.Key);
        long size = record.Size;
        if (record.IsPartial && (_newer.TryGetValue(id, out long known) || _older.TryGetValue(id, out known)))
        {
            size = Math.Max(size, known);
        }

        Unknown += record.IsPartial && size == 0 ? 1 : 0;
        if (_newer.Count == generationKeys)
        {
            (_newer, _older) = (_older, _newer);
            _newer.Clear();
        }

        return _newer[id] = size;
    }
}
