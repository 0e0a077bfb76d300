using System.Globalization;

namespace Nfpl.Device.Nginx.Disk;

/// <summary>A directory of the cache: its depth, and the digits that end the name of each file below it.</summary>
internal readonly record struct Folder(int Depth, int Digits);

/// <summary>nginx's <c>levels</c>. Under 1:2, the file <c>…29c</c> lies in <c>c/29</c>.</summary>
internal sealed class CacheLevels
{
    // For each depth, the bits of a name that the directories down to there have used.
    private readonly int[] _bits;

    /// <summary>From each level's number of digits. No levels is a flat directory.</summary>
    public CacheLevels(int[] digits)
    {
        _bits = new int[digits.Length + 1];
        for (int level = 0; level < digits.Length; level++)
        {
            _bits[level + 1] = _bits[level] + (4 * digits[level]);
        }
    }

    public int Depth => _bits.Length - 1;

    public Folder FolderOf(UInt128 hash) => new(Depth, (int)((uint)hash & ((1u << _bits[Depth]) - 1)));

    /// <summary>The directory of this name in <paramref name="parent"/>, if nginx could make it.</summary>
    public Folder? Child(Folder parent, ReadOnlySpan<byte> name)
    {
        if (parent.Depth == Depth || 4 * name.Length != Width(parent.Depth) || !CacheFileName.IsHex(name))
        {
            return null;
        }

        int digits = int.Parse(name, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
        return new Folder(parent.Depth + 1, parent.Digits | (digits << _bits[parent.Depth]));
    }

    /// <summary>Writes one step of the way to <paramref name="folder"/> as a C string, in three bytes.</summary>
    public ReadOnlySpan<byte> FormatStep(Folder folder, int level, Span<byte> buffer)
    {
        buffer.Clear();
        int digits = (folder.Digits >> _bits[level]) & ((1 << Width(level)) - 1);
        digits.TryFormat(buffer, out _, Width(level) == 4 ? "x1" : "x2", CultureInfo.InvariantCulture);
        return buffer;
    }

    private int Width(int level) => _bits[level + 1] - _bits[level];
}
