using System.Net.Sockets;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Soak;

/// <summary>What the replies add up to.</summary>
internal record struct Tally(long Requests, long Hits, long Admissions);

/// <summary>A client of the soak. Each batch ends in the middle of a frame, which waits for the next batch.</summary>
internal sealed class Visitor(TestDaemon daemon, Script script) : IDisposable
{
    private readonly RespClient _client = daemon.Connect();
    private readonly byte[] _replies = new byte[16_384];
    private readonly Queue<int> _unanswered = [];
    private (int Frame, ReadOnlyMemory<byte> Tail) _halfSent;
    private int _start;
    private int _end;

    /// <summary>Sends some whole frames, and a part of the one after them.</summary>
    public void Send(int first, int count, Random random)
    {
        if (!_halfSent.Tail.IsEmpty)
        {
            _client.Socket.Send(_halfSent.Tail.Span);
            _unanswered.Enqueue(_halfSent.Frame);
        }

        ReadOnlyMemory<byte> last = script.Slice(first + count, 1);
        _halfSent = (first + count, last[random.Next(1, last.Length)..]);
        _client.Socket.Send(script.Slice(first, count + 1).Span[..^_halfSent.Tail.Length]);
        for (int frame = first; frame < first + count; frame++)
        {
            _unanswered.Enqueue(frame);
        }
    }

    public void Receive(ref Tally tally)
    {
        while (_unanswered.TryDequeue(out int frame))
        {
            ReadOnlySpan<byte> header = ReadLine();
            if (header[0] == ':')
            {
                continue;
            }

            int parts = header[0] == '*' ? int.Parse(header[1..]) : throw new InvalidDataException("Not a verdict.");
            ReadLine();
            ReadOnlySpan<byte> verdict = ReadLine();
            tally.Requests += Script.IsAccess(frame) ? 1 : 0;
            tally.Hits += Script.IsAccess(frame) && verdict.SequenceEqual("hit"u8) ? 1 : 0;
            tally.Admissions += verdict.SequenceEqual("admit"u8) ? 1 : 0;
            for (int line = 2; line < 2 * parts; line++)
            {
                ReadLine();
            }
        }
    }

    public void Dispose() => _client.Dispose();

    // No key of the script holds a line feed.
    private ReadOnlySpan<byte> ReadLine()
    {
        int length;
        while ((length = _replies.AsSpan(_start.._end).IndexOf((byte)'\n')) < 0)
        {
            _replies.AsSpan(_start.._end).CopyTo(_replies);
            (_start, _end) = (0, _end - _start);
            int received = _client.Socket.Receive(_replies.AsSpan(_end), SocketFlags.None);
            _end += received > 0 ? received : throw new EndOfStreamException();
        }

        _start += length + 1;
        return _replies.AsSpan(_start - length - 1, length - 1);
    }
}
