using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>
/// An array of counts below 2^47. The high bits lie apart, and are not touched until some count reaches 2^31, so most
/// caches pay four bytes a count, in memory and in the processor's cache.
/// </summary>
internal struct WideCounts(int length)
{
    public const int BytesPerCount = sizeof(int) + sizeof(ushort);

    private const int LowBits = 31;

    private readonly int[] _low = new int[length];
    private readonly ushort[] _high = new ushort[length];
    private bool _isWide;

    public long this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        readonly get => _low[index] + (_isWide ? (long)_high[index] << LowBits : 0);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set
        {
            _low[index] = (int)value & int.MaxValue;
            if (_isWide || value > int.MaxValue)
            {
                (_high[index], _isWide) = ((ushort)(value >> LowBits), true);
            }
        }
    }

    /// <summary>Four counts, each at most <see cref="int.MaxValue"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Vector128<int> Capped(int first) => _isWide ? CappedWide(first) : Vector128.Create(_low, first);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private readonly Vector128<int> CappedWide(int first) =>
        Vector128.Create(Cap(first), Cap(first + 1), Cap(first + 2), Cap(first + 3));

    private readonly int Cap(int index) => (int)Math.Min(this[index], int.MaxValue);
}
