using System.Buffers.Text;
using System.Text;
using Nfpl.Native;

namespace Nfpl.Device.Protocol;

/// <summary>Reads the arguments of a command.</summary>
internal static class Words
{
    public static bool Is(this ReadOnlySpan<byte> word, string name) => Ascii.EqualsIgnoreCase(word, name);

    public static bool IsKey(this ReadOnlySpan<byte> word) => word.Length is >= 1 and <= CacheController.MaxKeyLength;

    public static bool IsNumber(this ReadOnlySpan<byte> word, out ulong value) =>
        Utf8Parser.TryParse(word, out value, out int length) && length == word.Length;
}
