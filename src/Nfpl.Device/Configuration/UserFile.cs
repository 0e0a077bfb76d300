using System.Text;
using Nfpl.Simulation;

namespace Nfpl.Device.Configuration;

/// <summary>Reads a text file that a person has saved, in whatever way.</summary>
internal static class UserFile
{
    public static byte[] Read(string path, int maxBytes, string what)
    {
        try
        {
            using FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            MemoryStream bytes = new();
            Span<byte> block = stackalloc byte[4096];
            for (int length; bytes.Length <= maxBytes && (length = file.Read(block)) > 0;)
            {
                bytes.Write(block[..length]);
            }

            return bytes.Length <= maxBytes
                ? bytes.ToArray()
                : throw CommandException.BadInput($"{path}: {what} is at most {ByteSize.Format(maxBytes)}");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = Directory.Exists(path) ? "it is a directory, not a file"
                : error is UnauthorizedAccessException ? "permission denied"
                : File.Exists(path) ? error.Message
                : "no such file";
            throw CommandException.BadInput($"{path}: {cause}");
        }
    }

    // Bytes of a legacy code page become U+FFFD: harmless in a comment, and refused in a value.
    public static string Decode(byte[] bytes)
    {
        Encoding unmarked = bytes switch
        {
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            [not 0, 0, ..] => Encoding.Unicode,
            _ => Encoding.UTF8,
        };
        using StreamReader reader = new(new MemoryStream(bytes), unmarked, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd().ReplaceLineEndings("\n").TrimStart('\uFEFF').TrimEnd('\u001A', '\0');
    }
}
