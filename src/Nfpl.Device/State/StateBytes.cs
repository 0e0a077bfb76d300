using Nfpl.Device.Serving;

namespace Nfpl.Device.State;

/// <summary>A saved file, read outside the managed heap, so that disposal gives it all back to the system.</summary>
internal sealed class StateBytes : IDisposable
{
    /// <summary>A state is restored from one span.</summary>
    public const int MaxBytes = 2_000_000_000;

    public const string TooLarge = "the state is larger than 2 GB";
    public const string NoMemory = "there is no memory for a copy of the state";

    private const int BlockBytes = 1 << 20;

    private readonly NativeBuffer _buffer = new(new BufferBudget(MaxBytes));

    public ReadOnlySpan<byte> Span => _buffer.Peek();

    /// <exception cref="IOException">The file cannot be read, or is too large.</exception>
    public static StateBytes Read(string path)
    {
        StateBytes bytes = new();
        try
        {
            bytes.Fill(path);
            return bytes;
        }
        catch (Exception error)
        {
            bytes.Dispose();
            if (error is OutOfMemoryException)
            {
                throw new IOException(NoMemory, error);
            }

            throw;
        }
    }

    public void Dispose() => _buffer.Release();

    private void Fill(string path)
    {
        using FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        for (int length; (length = file.Read(_buffer.Reserve(BlockBytes))) > 0;)
        {
            _buffer.Commit(length);
            if (_buffer.Length > MaxBytes + StateFile.EnvelopeBytes)
            {
                throw new IOException(TooLarge);
            }
        }
    }
}
