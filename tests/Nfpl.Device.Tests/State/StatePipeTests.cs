using System.Buffers;
using Nfpl.Device.State;

namespace Nfpl.Device.Tests.State;

public sealed class StatePipeTests : IDisposable
{
    private readonly StatePipe _pipe = new();
    private readonly byte[] _state = new byte[5_000_000];

    public StatePipeTests() => new Random(1).NextBytes(_state);

    public void Dispose() => _pipe.Dispose();

    [Fact]
    public void The_copy_does_not_wait_for_a_stalled_writer()
    {
        _pipe.Fill(WriteInPieces);

        Assert.Equal(_state, ReadAll());
        Assert.Equal(_state.Length, _pipe.Length);
    }

    [Fact]
    public async Task A_writer_on_another_thread_gets_every_byte_in_order()
    {
        Task<byte[]> read = Task.Run(ReadAll);
        _pipe.Fill(WriteInPieces);

        Assert.Equal(_state, await read);
    }

    [Fact]
    public void A_writer_that_keeps_up_holds_the_memory_to_a_few_blocks()
    {
        _pipe.Fill(output =>
        {
            for (int block = 0; block < 100; block++)
            {
                int length = output.GetSpan().Length;
                output.Advance(length);
                Assert.Equal(length, block == 0 ? length : _pipe.Read().Length);
            }
        });

        Assert.InRange(_pipe.HeldBytes, 1, _pipe.Length / 30);
    }

    [Fact]
    public void A_copy_that_runs_out_of_memory_is_never_taken_for_a_whole_state()
    {
        _pipe.Fill(output =>
        {
            WriteInPieces(output);
            throw new InsufficientMemoryException();
        });

        Assert.Contains("no memory", Assert.Throws<IOException>(ReadAll).Message);
    }

    [Fact]
    public void A_copy_that_nobody_reads_takes_one_block_and_stops_at_the_limit()
    {
        _pipe.Abandon();
        _pipe.Fill(output =>
        {
            while (_pipe.Length < 2L * StateBytes.MaxBytes)
            {
                output.Advance(output.GetSpan().Length);
            }
        });

        Assert.InRange(_pipe.HeldBytes, 1, 200_000);
        Assert.InRange(_pipe.Length - StateBytes.MaxBytes, 1, _pipe.HeldBytes);
        Assert.Contains("larger than 2 GB", Assert.Throws<IOException>(ReadAll).Message);
    }

    private void WriteInPieces(IBufferWriter<byte> output)
    {
        Random random = new(2);
        for (ReadOnlySpan<byte> rest = _state; !rest.IsEmpty;)
        {
            int length = Math.Min(rest.Length, random.Next(5000));
            rest[..length].CopyTo(output.GetSpan(length));
            output.Advance(length);
            rest = rest[length..];
        }
    }

    private byte[] ReadAll()
    {
        List<byte> all = [];
        for (ReadOnlySpan<byte> bytes; !(bytes = _pipe.Read()).IsEmpty;)
        {
            all.AddRange(bytes);
        }

        return [.. all];
    }
}
