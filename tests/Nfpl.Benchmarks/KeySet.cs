using System.Text;

namespace Nfpl.Benchmarks;

/// <summary>A 32-byte key for each id, made beforehand in the form that each cache takes.</summary>
internal sealed class KeySet
{
    public const int KeyBytes = 32;

    private readonly byte[] _bytes;

    public KeySet(int catalog)
    {
        Strings = [.. Enumerable.Range(0, catalog).Select(Name)];
        _bytes = Encoding.ASCII.GetBytes(string.Concat(Strings));
    }

    public string[] Strings { get; }

    public static string Name(int id) => $"/library/videos/{id:D13}.mp4";

    public ReadOnlySpan<byte> Bytes(int id) => _bytes.AsSpan(id * KeyBytes, KeyBytes);
}
