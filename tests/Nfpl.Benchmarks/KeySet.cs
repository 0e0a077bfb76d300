using System.Text;

namespace Nfpl.Benchmarks;

/// <summary>A 32-byte key for each id, made beforehand in the form that each cache takes.</summary>
internal sealed class KeySet
{
    public const int KeyBytes = 32;

    private readonly string[] _texts;
    private readonly byte[] _bytes;

    // Keeps the reads in Touch from being optimised away.
    private int _touched;

    public KeySet(int catalog)
    {
        _texts = [.. Enumerable.Range(0, catalog).Select(id => $"/library/videos/{id:D12}.mp4")];
        _bytes = Encoding.ASCII.GetBytes(string.Concat(_texts));
    }

    public string Text(int id) => _texts[id];

    public ReadOnlySpan<byte> Bytes(int id) => _bytes.AsSpan(id * KeyBytes, KeyBytes);

    /// <summary>Brings both forms of the keys into the processor's cache, as parsing their requests would.</summary>
    public void Touch(ReadOnlySpan<int> ids)
    {
        int sum = _touched;
        foreach (int id in ids)
        {
            sum += Bytes(id)[0] + Bytes(id)[^1] + Text(id)[KeyBytes / 2] + Text(id)[^1];
        }

        _touched = sum;
    }
}
