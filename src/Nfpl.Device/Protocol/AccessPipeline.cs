using Nfpl.Device.Control;
using Nfpl.Device.Serving;
using Nfpl.Native;

namespace Nfpl.Device.Protocol;

/// <summary>
/// Serves a run of pipelined <c>ACCESS</c> commands together, so that their waits for memory overlap. Each is parsed
/// and hashed once. Anything else, a faulty <c>ACCESS</c> too, ends the run and is served in the ordinary way.
/// </summary>
internal sealed class AccessPipeline(LiveController controller, RespParser parser, CacheCommands commands)
{
    private readonly KeyBatch _keys = new();
    private readonly List<long> _sizes = new(64);

    /// <summary>Adds a request to the run, if it is a sound <c>ACCESS</c>.</summary>
    public bool TryAdd(Request request)
    {
        long size = 0;
        bool isAccess = request.Count is 2 or 3 && request[0].Is("ACCESS") && request[1].IsKey()
            && request.TryReadSize(out size);
        if (isAccess)
        {
            _keys.Add(controller.Core.Hash(request[1]));
            _sizes.Add(size);
        }

        return isAccess;
    }

    /// <summary>Extends the run from the input, and serves it. Returns how many bytes of the input it took.</summary>
    public int Finish(Span<byte> input, NativeBuffer output)
    {
        int taken = 0;

        // Arrays only: to parse a typed line is to unescape it in place, which must not happen twice.
        while (!_keys.IsFull && input[taken..] is [(byte)'*', ..])
        {
            ParseProgress progress = default;
            int length = parser.Parse(input[taken..], ref progress, out Request request);
            if (!TryAdd(request))
            {
                break;
            }

            taken += length;
        }

        try
        {
            controller.Core.Prefetch(_keys);
            for (int index = 0; index < _keys.Count; index++)
            {
                commands.WriteVerdict(output, controller.Access(_keys[index], _sizes[index]));
            }
        }
        finally
        {
            // The output can run out of memory, and the next client must not inherit this run.
            _keys.Clear();
            _sizes.Clear();
        }

        return taken;
    }
}
