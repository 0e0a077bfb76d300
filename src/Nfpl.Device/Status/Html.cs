using System.Runtime.CompilerServices;
using System.Text;
using Nfpl.Device.Nginx.Http;
using Nfpl.Simulation;

namespace Nfpl.Device.Status;

/// <summary>A number of bytes, to be written with its unit.</summary>
internal readonly record struct Size(double Bytes);

/// <summary>Writes HTML without allocating. A string's literal parts are markup, and its holes are text.</summary>
internal sealed class Html(int maxBytes)
{
    private readonly byte[] _bytes = new byte[maxBytes];
    private int _length;

    public ReadOnlySpan<byte> Text => _bytes.AsSpan(0, _length);

    public void Restart(ReadOnlySpan<byte> markup)
    {
        markup.CopyTo(_bytes);
        _length = markup.Length;
    }

    public void Add([InterpolatedStringHandlerArgument("")] ref Parts parts) => _length += parts.Length;

    [InterpolatedStringHandler]
    internal ref struct Parts
    {
        private TextOutput _output;

        public Parts(int literalLength, int formattedCount, Html html)
        {
            _ = literalLength + formattedCount;
            _output = new TextOutput(html._bytes.AsSpan(html._length));
        }

        public readonly int Length => _output.Length;

        public void AppendLiteral(string markup) => _output.Write(markup);

        public void AppendFormatted(Size size) =>
            AppendFormatted(ByteSize.Format(size.Bytes, stackalloc char[ByteSize.MaxLength]));

        public void AppendFormatted<T>(T value, string? format = null)
            where T : struct, IUtf8SpanFormattable => _output.WriteNumber(value, format);

        /// <summary>Controls and direction marks become question marks.</summary>
        public void AppendFormatted(scoped ReadOnlySpan<char> text)
        {
            foreach (Rune letter in text.EnumerateRunes())
            {
                if (!Excerpt.IsVisible(letter))
                {
                    _output.Write("?");
                }
                else if (letter.Value is '<' or '>' or '&' or '"' or '\'')
                {
                    _output.Write("&#");
                    _output.WriteNumber(letter.Value);
                    _output.Write(";");
                }
                else
                {
                    _output.WriteNumber(letter);
                }
            }
        }
    }
}
