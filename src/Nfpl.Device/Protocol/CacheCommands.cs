using Nfpl.Device.Control;
using Nfpl.Device.Serving;
using Nfpl.Native;

namespace Nfpl.Device.Protocol;

/// <summary>The commands on keys. A command with a bad argument changes nothing.</summary>
/// <param name="controller">The daemon's controller.</param>
/// <param name="fileBytes">The lengths of a key's files in nginx's directory, if they are known.</param>
internal sealed class CacheCommands(LiveController controller, Func<ReadOnlySpan<byte>, long?>? fileBytes)
{
    private readonly byte[] _key = new byte[CacheController.MaxKeyLength];

    public void Access(RespConnection client, Request request)
    {
        if (TryReadObject(client.Output, request, out long size))
        {
            WriteVerdict(client.Output, controller.Access(request[1], size));
        }
    }

    public void Pin(RespConnection client, Request request)
    {
        if (TryReadObject(client.Output, request, out long size))
        {
            WriteVerdict(client.Output, controller.Pin(request[1], size));
        }
    }

    public void Hold(RespConnection client, Request request)
    {
        if (CheckKey(client.Output, request[1]))
        {
            client.HolderId = client.Id;
            WriteVerdict(client.Output, controller.Holds.Take(request[1], client.Id));
        }
    }

    public void Peek(RespConnection client, Request request)
    {
        if (CheckKey(client.Output, request[1]))
        {
            KeyStatus status = controller.Core.Peek(controller.Core.Hash(request[1]));
            client.Output.WriteHeader('*', 3);
            client.Output.WriteInteger(status is { IsResident: true, Size: long size } ? size : -1);
            client.Output.WriteInteger(status.IsPinned && !controller.Holds.Contains(request[1]) ? 1 : 0);
            client.Output.WriteInteger(fileBytes?.Invoke(request[1]) ?? -1);
        }
    }

    public void Unpin(RespConnection client, Request request) =>
        CountKeys(client.Output, request, static (cache, key) => cache.Holds.Release(key) || cache.Unpin(key));

    public void Exists(RespConnection client, Request request) =>
        CountKeys(client.Output, request, static (cache, key) => cache.Core.Contains(key));

    public void Delete(RespConnection client, Request request) =>
        CountKeys(client.Output, request, static (cache, key) => cache.Remove(key));

    public void Count(RespConnection client, Request _) =>
        client.Output.WriteInteger(controller.Core.Statistics.ResidentItems);

    public void Flush(RespConnection client, Request request)
    {
        if (request.Count > 1 && !request[1].Is("SYNC") && !request[1].Is("ASYNC"))
        {
            client.Output.WriteError("syntax error at", request[1]);
            return;
        }

        controller.Clear();
        client.Output.WriteOk();
    }

    private static bool CheckKey(NativeBuffer output, ReadOnlySpan<byte> key)
    {
        bool valid = key.IsKey();
        if (!valid)
        {
            output.WriteError("a key must have 1 to 4096 bytes");
        }

        return valid;
    }

    private static bool TryReadObject(NativeBuffer output, Request request, out long size)
    {
        bool valid = request.TryReadSize(out size);
        if (!valid)
        {
            output.WriteError("the size must be a whole number from 0 to 2^63 - 1, not", request[2]);
        }

        return valid && CheckKey(output, request[1]);
    }

    private void CountKeys(NativeBuffer output, Request request, Func<LiveController, ReadOnlySpan<byte>, bool> test)
    {
        for (int i = 1; i < request.Count; i++)
        {
            if (!CheckKey(output, request[i]))
            {
                return;
            }
        }

        int count = 0;
        for (int i = 1; i < request.Count; i++)
        {
            count += test(controller, request[i]) ? 1 : 0;
        }

        output.WriteInteger(count);
    }

    public void WriteVerdict(NativeBuffer output, Verdict verdict)
    {
        const int HeaderOfOne = 4;
        ReadOnlySpan<byte> alone = verdict switch
        {
            Verdict.Hit => "*1\r\n$3\r\nhit\r\n"u8,
            Verdict.Admit => "*1\r\n$5\r\nadmit\r\n"u8,
            _ => "*1\r\n$4\r\nskip\r\n"u8,
        };
        CacheController core = controller.Core;
        if (core.EvictedCount == 0)
        {
            output.Write(alone);
            return;
        }

        output.WriteHeader('*', 1 + core.EvictedCount);
        output.Write(alone[HeaderOfOne..]);
        for (int i = 0; i < core.EvictedCount; i++)
        {
            output.WriteBulk(_key.AsSpan(0, core.CopyEvictedKey(i, _key)));
        }
    }
}
