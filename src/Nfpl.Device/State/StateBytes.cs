using System.Buffers;
using Nfpl.Device.Serving;
using Nfpl.Native;

namespace Nfpl.Device.State;

/// <summary>A state in memory, outside the managed heap, so that disposal gives all of it back to the system.</summary>
internal sealed class StateBytes : IBufferWriter<byte>, IDisposable
{
    /// <summary>A state is restored from one span.</summary>
    public const int MaxBytes = 2_000_000_000;

    private const int BlockBytes = 1 << 20;

    private readonly NativeBuffer _buffer = new(new BufferBudget(MaxBytes));

    public ReadOnlySpan<byte> Span => _buffer.Peek();

    /// <exception cref="IOException">The state is too large.</exception>
    public static StateBytes Capture(CacheController controller) => Fill(controller.Save);

    public static StateBytes Read(string path) => Fill(bytes =>
    {
        using FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        for (int length; (length = file.Read(bytes.GetSpan(BlockBytes))) > 0;)
        {
            bytes.Advance(length);
        }
    });

    public Span<byte> GetSpan(int sizeHint = 0) => _buffer.Length <= MaxBytes
        ? _buffer.Reserve(Math.Max(sizeHint, NativeBuffer.SmallBytes))
        : throw new IOException("the state is larger than 2 GB");

    public void Advance(int count) => _buffer.Commit(count);

    Memory<byte> IBufferWriter<byte>.GetMemory(int sizeHint) => throw new NotSupportedException();

    public void Dispose() => _buffer.Release();

    private static StateBytes Fill(Action<StateBytes> fill)
    {
        StateBytes bytes = new();
        try
        {
            fill(bytes);
            _ = bytes.GetSpan();
            return bytes;
        }
        catch (Exception error)
        {
            bytes.Dispose();
            if (error is OutOfMemoryException)
            {
                throw new IOException("there is no memory for a copy of the state", error);
            }

            throw;
        }
    }
}
