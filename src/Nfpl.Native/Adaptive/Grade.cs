using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// A resident's standing, in a byte: the lowest goes first. Most grades are an index, in hits per C requests, on a
/// logarithmic scale with eight steps to a doubling.
/// </summary>
internal static class Grade
{
    /// <summary>Its probation ended without a hit, or it has never been requested.</summary>
    public const byte Expendable = 0;

    public const byte Lowest = 1;
    public const byte Highest = 253;

    /// <summary>Admitted only because writes are free, and safe for a moment.</summary>
    public const byte Probation = 254;

    /// <summary>The object of sudden interest. No bid displaces it.</summary>
    public const byte Protected = 255;

    public const int Count = 256;

    private const int OfOne = 128;

    public static byte Of(float index) => index > 0 ? Clamp(OfOne + Steps(index)) : Expendable;

    public static byte Clamp(int grade) => (byte)Math.Clamp(grade, Lowest, Highest);

    /// <summary>About 8·log2 of a positive number, read from its bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Steps(float value) => (BitConverter.SingleToInt32Bits(value) >> 20) - (127 * 8);
}
