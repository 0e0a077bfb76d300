using System.Globalization;
using System.Text;

namespace Nfpl.Device.Nginx.Http;

/// <summary>Appends UTF-8 to a span that the caller has made long enough.</summary>
internal ref struct TextOutput(Span<byte> buffer)
{
    private readonly Span<byte> _buffer = buffer;

    public int Length { get; private set; }

    public readonly ReadOnlySpan<byte> Text => _buffer[..Length];

    public void Write(params scoped ReadOnlySpan<string> parts)
    {
        foreach (string part in parts)
        {
            Length += Encoding.UTF8.GetBytes(part, _buffer[Length..]);
        }
    }

    public void WriteNumber<T>(T number, string? format = null)
        where T : IUtf8SpanFormattable
    {
        number.TryFormat(_buffer[Length..], out int written, format, CultureInfo.InvariantCulture);
        Length += written;
    }
}
