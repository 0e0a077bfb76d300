using Nfpl.Device.Control;
using Nfpl.Native;

namespace Nfpl.Device.Protocol;

/// <summary>Tells the controller the keys of pipelined requests before their turn, so that it can prefetch.</summary>
internal sealed class LookAhead(LiveController controller, RespParser parser)
{
    /// <summary>Returns how many frames it read. The input is left as it was.</summary>
    public int Scan(Span<byte> input)
    {
        CacheController core = controller.Core;
        int frames = 0;

        // Arrays only: to parse a typed line is to unescape it in place.
        for (; frames < CacheController.MaxExpected && input is [(byte)'*', ..]; frames++)
        {
            ParseProgress progress = default;
            int length = parser.Parse(input, ref progress, out Request request);
            if (length <= 0)
            {
                break;
            }

            if (request.Count > 1 && request[1].IsKey())
            {
                core.Expect(request[1]);
            }

            input = input[length..];
        }

        core.Prefetch();
        return frames;
    }
}
