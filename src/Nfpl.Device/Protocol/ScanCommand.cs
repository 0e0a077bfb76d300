using Nfpl.Device.Control;
using Nfpl.Native;

namespace Nfpl.Device.Protocol;

/// <summary><c>SCAN cursor [COUNT n] [MATCH prefix*]</c>.</summary>
internal sealed class ScanCommand(LiveController controller)
{
    private const int DefaultCount = 10;
    private const int FramingBytes = 9;

    // A page ends after passing over this many keys, so that a rare prefix does not hold up the loop.
    private const int MaxMismatches = 4096;

    private readonly byte[] _key = new byte[CacheController.MaxKeyLength];

    public void Run(RespConnection client, Request request)
    {
        if (!request[1].IsNumber(out ulong cursor))
        {
            client.Output.WriteError("invalid cursor", request[1]);
            return;
        }

        ulong count = DefaultCount;
        ReadOnlySpan<byte> pattern = "*"u8;
        for (int i = 2; i < request.Count; i += 2)
        {
            bool valid = i + 1 < request.Count && (request[i].Is("COUNT")
                ? request[i + 1].IsNumber(out count) && count > 0
                : request[i].Is("MATCH") && KeyPattern.IsValid(pattern = request[i + 1]));
            if (!valid)
            {
                client.Output.WriteError(
                    "SCAN takes COUNT above 0 and MATCH prefix*, with \\ before a literal [ or *; syntax error at",
                    request[i]);
                return;
            }
        }

        WritePage(client, controller.PositionOf(cursor), count, pattern);
    }

    // The cursor and the count come before the keys, so the page is walked twice.
    private void WritePage(RespConnection client, int start, ulong wanted, ReadOnlySpan<byte> pattern)
    {
        CacheController core = controller.Core;
        int position = start, count = 0, mismatches = 0, length;
        long room = Math.Max(1, client.Room);
        while (room > 0 && (ulong)count < wanted && mismatches < MaxMismatches
            && (length = core.Scan(ref position, _key)) > 0)
        {
            (count, room, mismatches) = KeyPattern.Matches(pattern, _key.AsSpan(0, length))
                ? (count + 1, room - length - FramingBytes, mismatches)
                : (count, room, mismatches + 1);
        }

        int ahead = position;
        client.Output.WriteHeader('*', 2);
        client.Output.WriteBulk(core.Scan(ref ahead, _key) == 0 ? 0 : controller.CursorOf(position));
        client.Output.WriteHeader('*', count);
        while (count > 0)
        {
            ReadOnlySpan<byte> key = _key.AsSpan(0, core.Scan(ref start, _key));
            if (KeyPattern.Matches(pattern, key))
            {
                client.Output.WriteBulk(key);
                count--;
            }
        }
    }
}
