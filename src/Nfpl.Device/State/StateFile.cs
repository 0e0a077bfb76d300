using System.Buffers.Binary;
using System.IO.Hashing;
using Nfpl.Device.Platform;

namespace Nfpl.Device.State;

/// <summary>
/// The envelope of a saved state. Little-endian: 8 bytes of magic, a 4-byte version, an 8-byte generation, the
/// controller's own bytes, and the 8-byte XXH3 of all before it.
/// </summary>
internal static class StateFile
{
    public const uint Version = 1;

    private const int VersionOffset = 8;
    private const int GenerationOffset = 12;
    private const int HeaderBytes = 20;
    private const int ChecksumBytes = 8;

    public const int EnvelopeBytes = HeaderBytes + ChecksumBytes;

    private static ReadOnlySpan<byte> Magic => "NFPLSTAT"u8;

    /// <summary>Returns the controller's bytes.</summary>
    /// <exception cref="InvalidDataException">The file is damaged.</exception>
    /// <exception cref="NotSupportedException">The file is from a later release.</exception>
    public static ReadOnlySpan<byte> Open(ReadOnlySpan<byte> file, out ulong generation)
    {
        if (file.Length < EnvelopeBytes || !file.StartsWith(Magic))
        {
            throw new InvalidDataException("it is cut short, or not a state file");
        }

        uint version = BinaryPrimitives.ReadUInt32LittleEndian(file[VersionOffset..]);
        if (version > Version)
        {
            throw new NotSupportedException($"its version is {version}, and this release reads up to {Version}");
        }

        ulong checksum = BinaryPrimitives.ReadUInt64LittleEndian(file[^ChecksumBytes..]);
        if (checksum != XxHash3.HashToUInt64(file[..^ChecksumBytes]))
        {
            throw new InvalidDataException("its checksum does not match");
        }

        generation = BinaryPrimitives.ReadUInt64LittleEndian(file[GenerationOffset..]);
        return file[HeaderBytes..^ChecksumBytes];
    }

    /// <summary>Creates a file that only its owner can read, and returns once its contents are durable.</summary>
    /// <param name="path">Nothing may have this name yet.</param>
    /// <param name="generation">How many saves the state has been through.</param>
    /// <param name="read">Returns the state's next bytes, and none at its end.</param>
    public static void Write(string path, ulong generation, Func<ReadOnlySpan<byte>> read)
    {
        Span<byte> header = stackalloc byte[HeaderBytes];
        Magic.CopyTo(header);
        BinaryPrimitives.WriteUInt32LittleEndian(header[VersionOffset..], Version);
        BinaryPrimitives.WriteUInt64LittleEndian(header[GenerationOffset..], generation);

        XxHash3 hash = new();
        using Descriptor file = Descriptor.CreateFile(path);
        for (ReadOnlySpan<byte> bytes = header; !bytes.IsEmpty; bytes = read())
        {
            hash.Append(bytes);
            file.Write(bytes, path);
        }

        Span<byte> checksum = stackalloc byte[ChecksumBytes];
        BinaryPrimitives.WriteUInt64LittleEndian(checksum, hash.GetCurrentHashAsUInt64());
        file.Write(checksum, path);
        file.Sync(path);
    }

    /// <summary>Bytes that are all at hand, as <see cref="Write"/> takes them.</summary>
    public static Func<ReadOnlySpan<byte>> Whole(byte[] state) => () => Interlocked.Exchange(ref state, []);
}
