using Nfpl.Device.Control;
using Nfpl.Native;

namespace Nfpl.Device.Protocol;

/// <summary><c>SCAN cursor [COUNT n] [MATCH *]</c>.</summary>
internal sealed class ScanCommand(LiveController controller)
{
    private const int DefaultCount = 10;
    private const int FramingBytes = 9;

    private readonly byte[] _key = new byte[CacheController.MaxKeyLength];

    public void Run(RespConnection client, Request request)
    {
        if (!request[1].IsNumber(out ulong cursor))
        {
            client.Output.WriteError("invalid cursor", request[1]);
            return;
        }

        ulong count = DefaultCount;
        for (int i = 2; i < request.Count; i += 2)
        {
            ReadOnlySpan<byte> value = i + 1 < request.Count ? request[i + 1] : default;
            bool valid = request[i].Is("COUNT")
                ? value.IsNumber(out count) && count > 0
                : request[i].Is("MATCH") && value.Is("*");
            if (!valid)
            {
                client.Output.WriteError("SCAN takes COUNT above 0 and MATCH *; syntax error at", request[i]);
                return;
            }
        }

        WritePage(client, controller.PositionOf(cursor), count);
    }

    // The cursor and the count come before the keys, so the page is walked twice.
    private void WritePage(RespConnection client, int start, ulong wanted)
    {
        CacheController core = controller.Core;
        int position = start, count = 0, length = 0;
        for (long room = client.Room; room > 0 && (ulong)count < wanted; room -= length + FramingBytes, count++)
        {
            if ((length = core.Scan(ref position, _key)) == 0)
            {
                break;
            }
        }

        int ahead = position;
        bool finished = length == 0 || core.Scan(ref ahead, _key) == 0;
        client.Output.WriteHeader('*', 2);
        client.Output.WriteBulk(finished ? 0 : controller.CursorOf(position));
        client.Output.WriteHeader('*', count);
        for (int i = 0; i < count; i++)
        {
            client.Output.WriteBulk(_key.AsSpan(0, core.Scan(ref start, _key)));
        }
    }
}
