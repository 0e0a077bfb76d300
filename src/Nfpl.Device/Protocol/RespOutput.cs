using System.Buffers.Text;
using System.Text;
using Nfpl.Device.Serving;

namespace Nfpl.Device.Protocol;

/// <summary>Writes RESP values, without allocating.</summary>
internal static class RespOutput
{
    private const int MaxDigits = 20;
    private const int MaxQuotedBytes = 64;

    public static void WriteOk(this NativeBuffer output) => output.Write("+OK\r\n"u8);

    public static void WriteInteger(this NativeBuffer output, long value) => output.WriteHeader(':', value);

    /// <summary>A type's letter and a number: an integer, or the length of what follows.</summary>
    public static void WriteHeader(this NativeBuffer output, char type, long value)
    {
        Span<byte> line = output.Reserve(1 + MaxDigits + 2);
        line[0] = (byte)type;
        Utf8Formatter.TryFormat(value, line[1..], out int digits);
        "\r\n"u8.CopyTo(line[(1 + digits)..]);
        output.Commit(1 + digits + 2);
    }

    public static void WriteBulk(this NativeBuffer output, scoped ReadOnlySpan<byte> value)
    {
        output.WriteHeader('$', value.Length);
        output.Write(value);
        output.Write("\r\n"u8);
    }

    public static void WriteBulk(this NativeBuffer output, long number)
    {
        Span<byte> text = stackalloc byte[MaxDigits];
        Utf8Formatter.TryFormat(number, text, out int digits);
        output.WriteBulk(text[..digits]);
    }

    /// <summary>An error, and after it the start of the client's word that caused it, made printable.</summary>
    public static void WriteError(this NativeBuffer output, string message, scoped ReadOnlySpan<byte> word = default)
    {
        output.Write("-ERR "u8);
        output.WriteText(message);
        if (!word.IsEmpty)
        {
            output.Write(" '"u8);
            foreach (byte next in word[..Math.Min(word.Length, MaxQuotedBytes)])
            {
                output.Write([next is >= (byte)' ' and <= (byte)'~' ? next : (byte)'?']);
            }

            output.Write("'"u8);
        }

        output.Write("\r\n"u8);
    }

    public static void WriteProtocolError(this NativeBuffer output, string cause)
    {
        output.Write("-ERR Protocol error: "u8);
        output.WriteText(cause);
        output.Write("\r\n"u8);
    }

    // An error is one line, whatever a path or the system put in its text.
    private static void WriteText(this NativeBuffer output, string message)
    {
        Span<byte> text = output.Reserve(Encoding.UTF8.GetByteCount(message));
        output.Commit(Encoding.UTF8.GetBytes(message, text));
        text.Replace((byte)'\r', (byte)' ');
        text.Replace((byte)'\n', (byte)' ');
    }
}
