using System.Buffers.Text;
using System.Text;

namespace Nfpl.Simulation.Traces.Formats;

/// <summary>Builds the key under which a cache would store a request's object.</summary>
internal sealed class RequestKey
{
    private const int MaxNumberLength = 21;

    private readonly byte[] _text = new byte[TraceReader.MaxKeyLength + MaxNumberLength];
    private int _stem;
    private int _length;

    public ReadOnlySpan<byte> Text => _text.AsSpan(0, _length);

    /// <summary>Whether it is over the limit, or would be with a number added.</summary>
    public bool IsTooLong(bool isNumbered) => _stem + (isNumbered ? MaxNumberLength : 0) > TraceReader.MaxKeyLength;

    public void Set(ReadOnlySpan<byte> key)
    {
        _stem = 0;
        Append(key);
    }

    /// <summary>The host, the target and the query; or as lancache has it, the service and the path alone.</summary>
    public void Set(ReadOnlySpan<byte> target, RequestFields fields)
    {
        _stem = _length = 0;
        if (target.IsEmpty)
        {
            return;
        }

        if (fields.Has(Field.Service))
        {
            Append(fields[Field.Service]);
            Append(target.IndexOf((byte)'?') is >= 0 and int mark ? target[..mark] : target);
            return;
        }

        if (fields.Has(Field.Host))
        {
            // A client that takes the cache for a proxy names the host in its target.
            Append(target[0] == '/' ? HttpText.HostOf(fields[Field.Host]) : []);
            Ascii.ToLowerInPlace(_text.AsSpan(0, _length), out _);
            target = HttpText.WithoutScheme(target);
        }

        Append(target);
        if (fields[Field.Query].TrimStart((byte)'?') is not ([] or [(byte)'-']) and var query
            && !target.Contains((byte)'?'))
        {
            Append("?"u8);
            Append(query);
        }
    }

    public void Append(ReadOnlySpan<byte> part)
    {
        if (_stem + part.Length <= TraceReader.MaxKeyLength)
        {
            part.CopyTo(_text.AsSpan(_stem));
            _length = _stem + part.Length;
        }

        _stem += part.Length;
    }

    /// <summary>Puts the number of a slice or a block at the end, in the place of the last one.</summary>
    public void Number(long number)
    {
        _text[_stem] = (byte)' ';
        Utf8Formatter.TryFormat(number, _text.AsSpan(_stem + 1), out int digits);
        _length = _stem + 1 + digits;
    }
}
