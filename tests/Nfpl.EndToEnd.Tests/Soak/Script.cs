using System.Text;
using Nfpl.EndToEnd.Tests.Harness;
using Nfpl.Simulation.Workloads;

namespace Nfpl.EndToEnd.Tests.Soak;

/// <summary>A million frames, rendered once, so that the soak's clients cost less than the daemon.</summary>
internal sealed class Script
{
    public const int Frames = 1_000_000;

    private readonly byte[] _bytes;
    private readonly int[] _starts = new int[Frames + 1];

    public Script()
    {
        MemoryStream bytes = new();
        int frame = 0;
        foreach (int id in Workload.Shift(Frames, catalog: 200_000, period: Frames / 4))
        {
            string key = $"/video/{id}".PadRight(id % 16 == 0 ? 40 + (id % 200) : 0, '-');
            string size = $"{(id * 37 % 10_000) + (frame % 997 == 0 ? 5000 : 0)}";
            string[] command = (frame % 1000) switch
            {
                0 => ["PIN", $"/pinned/{id % 50}", size],
                1 => ["UNPIN", $"/pinned/{id % 50}"],
                2 or 3 => ["DEL", key],
                _ => ["ACCESS", key, size],
            };
            bytes.Write(Encoding.ASCII.GetBytes(RespClient.Frame(command)));
            _starts[++frame] = (int)bytes.Length;
        }

        _bytes = bytes.ToArray();
    }

    public static bool IsAccess(int frame) => frame % 1000 > 3;

    public ReadOnlyMemory<byte> Slice(int first, int count) => _bytes.AsMemory(_starts[first].._starts[first + count]);
}
