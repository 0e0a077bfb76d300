using System.IO.Compression;
using System.Text;
using ZstdSharp;
using ZstdSharp.Unsafe;

namespace Nfpl.Simulation.Traces;

/// <summary>A trace's bytes, with compression and the text encoding taken off.</summary>
/// <remarks>
/// GZipStream takes a truncated archive for a short one unless <c>System.IO.Compression.UseStrictValidation</c> is on,
/// which Directory.Build.props sees to.
/// </remarks>
internal sealed class TraceInput : IDisposable
{
    private const int MaxLayers = 3;
    private const int MaxZstdWindowLog = 30;

    private readonly PeekStream _raw;
    private readonly List<PeekStream> _archives = [];
    private PeekStream _content;

    public TraceInput(Stream stream)
    {
        Length = stream.CanSeek ? stream.Length : 0;
        _content = _raw = new PeekStream(stream);
        while (Decompressor(_content) is { } decompressor)
        {
            _archives.Add(_content);
            if (_archives.Count > MaxLayers)
            {
                throw new SimulationException($"it is compressed more than {MaxLayers} times over.");
            }

            Push(decompressor);
        }

        if (OtherContainer(Head) is { } container)
        {
            throw new SimulationException(container);
        }
    }

    /// <summary>The first few thousand bytes of the content.</summary>
    public ReadOnlySpan<byte> Head => _content.Head;

    /// <summary>The file's own length, or 0 for a pipe.</summary>
    public long Length { get; }

    /// <summary>How much of the file itself has been read.</summary>
    public long Position => _raw.Position;

    /// <summary>The encoding that a byte-order mark declares, if it is not UTF-8.</summary>
    public Encoding? MarkedEncoding => Head switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        [0xFF, 0xFE, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
        _ => null,
    };

    /// <summary>Turns UTF-16 and UTF-32 into UTF-8. Any other text passes as the bytes that it is.</summary>
    public void DecodeText()
    {
        if ((MarkedEncoding ?? UnmarkedUtf16(Head)) is { } encoding)
        {
            Push(Encoding.CreateTranscodingStream(_content, encoding, Encoding.UTF8));
        }
    }

    /// <summary>Returns 0 only at the true end of the input.</summary>
    public int Read(Span<byte> buffer)
    {
        try
        {
            int count = _content.Read(buffer);
            if (count == 0 && _archives.Exists(archive => !archive.ReachedEnd))
            {
                throw new SimulationException("the archive is damaged: other data follows its end.");
            }

            return count;
        }
        catch (Exception error) when (IsDamage(error))
        {
            throw Damaged();
        }
    }

    public void Dispose() => _content.Dispose();

    private static bool IsDamage(Exception error) =>
        error is InvalidDataException or EndOfStreamException or ZstdException;

    private static SimulationException Damaged() => new("the archive is truncated or damaged.");

    private static Stream? Decompressor(PeekStream stream)
    {
        if (stream.Head is [0x1F, 0x8B] or [0x1F, 0x8B, 8, ..])
        {
            return new GZipStream(stream, CompressionMode.Decompress);
        }

        // A zstd frame, or the skippable frame that pzstd starts with.
        if (stream.Head is [0x28, 0xB5, 0x2F, 0xFD, ..] or [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..])
        {
            DecompressionStream zstd = new(stream, checkEndOfStream: true, leaveOpen: false);
            zstd.SetParameter(ZSTD_dParameter.ZSTD_d_windowLogMax, MaxZstdWindowLog);
            return zstd;
        }

        return null;
    }

    private static string? OtherContainer(ReadOnlySpan<byte> head) => head switch
    {
        [0x42, 0x5A, 0x68, _, 0x31, 0x41, 0x59, ..] => "bzip2 is not supported. Pipe it in through bzcat.",
        [0xFD, 0x37, 0x7A, 0x58, 0x5A, 0, ..] => "xz is not supported. Pipe it in through xzcat.",
        [0x04, 0x22, 0x4D, 0x18, ..] => "lz4 is not supported. Pipe it in through lz4cat.",
        [0x37, 0x7A, 0xBC, 0xAF, ..] => "it is a 7z archive. Unpack it.",
        [0xD0, 0xCF, 0x11, 0xE0, ..] => "it is a spreadsheet. Save it as CSV.",
        [0x50, 0x41, 0x52, 0x31, 0x15, ..] => "it is a Parquet file. Save it as CSV.",
        _ when head.StartsWith("LPKSHHRH"u8) => "it is systemd's journal. Pipe it in through 'journalctl --file'.",
        [0x50, 0x4B, 3, 4, ..] => "it is a zip archive or a spreadsheet. Unpack it, or save it as CSV.",
        { Length: > 262 } when head[257..].StartsWith("ustar"u8) && head[..100].Contains((byte)0) =>
            "it is a tar archive. Pipe its content in with 'tar -xOf'.",
        _ => null,
    };

    /// <summary>In UTF-16 text that is mostly ASCII, every second byte is zero.</summary>
    private static Encoding? UnmarkedUtf16(ReadOnlySpan<byte> head)
    {
        int lowFirst = 0;
        int highFirst = 0;
        for (int i = 0; i + 1 < head.Length; i += 2)
        {
            lowFirst += head[i] != 0 && head[i + 1] == 0 ? 1 : 0;
            highFirst += head[i] == 0 && head[i + 1] != 0 ? 1 : 0;
        }

        int most = head.Length / 4;
        return lowFirst > most ? Encoding.Unicode : highFirst > most ? Encoding.BigEndianUnicode : null;
    }

    private void Push(Stream layer)
    {
        try
        {
            _content = new PeekStream(layer);
        }
        catch (Exception error) when (IsDamage(error))
        {
            throw Damaged();
        }
    }
}
