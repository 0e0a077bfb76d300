using System.Buffers.Text;
using System.Text;
using Nfpl.Native;

namespace Nfpl.Device.Protocol;

/// <summary>Reads the arguments of a command.</summary>
internal static class Words
{
    public static bool Is(this ReadOnlySpan<byte> word, string name) => Ascii.EqualsIgnoreCase(word, name);

    public static bool IsKey(this ReadOnlySpan<byte> word) => word.Length is >= 1 and <= CacheController.MaxKeyLength;

    /// <summary>Reads the size that may follow a key, which is 1 if it is left out.</summary>
    public static bool TryReadSize(this Request request, out long size)
    {
        ulong number = 1;
        bool valid = request.Count < 3 || (request[2].IsNumber(out number) && number <= long.MaxValue);
        size = (long)number;
        return valid;
    }

    public static bool IsNumber(this ReadOnlySpan<byte> word, out ulong value) =>
        Utf8Parser.TryParse(word, out value, out int length) && length == word.Length;
}
