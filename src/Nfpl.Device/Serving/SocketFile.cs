using Nfpl.Device.Platform;

namespace Nfpl.Device.Serving;

/// <summary>A listening socket's name in the file system. It replaces only a dead process's socket.</summary>
internal sealed class SocketFile : IDisposable
{
    private const int Backlog = 4096;
    private const UnixFileMode Mode =
        UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead | UnixFileMode.GroupWrite;

    private readonly Descriptor _socket = UnixSocket.Create(UnixSocket.Stream | UnixSocket.NonBlocking);
    private readonly string _path;
    private readonly ulong? _inode;

    /// <exception cref="IOException">The path is taken or cannot be made.</exception>
    public SocketFile(string path)
    {
        _path = path;
        try
        {
            using Descriptor? turn = TakeTurn(path);
            RemoveIfStale(path);
            UnixSocket.Bind(_socket, path);
            _inode = FileStatus.Of(path)?.Inode;
            File.SetUnixFileMode(path, Mode);
            UnixSocket.Listen(_socket, Backlog, path);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public int Number => _socket.Number;

    public void Dispose()
    {
        // The name may have been deleted, and taken by another daemon since.
        if (_inode is not null && FileStatus.Of(_path)?.Inode == _inode)
        {
            FileSystem.TryDelete(_path);
        }

        _socket.Dispose();
    }

    // Between bind and listen a socket looks stale, so daemons that start together take turns. Other programs lock
    // directories too, so the wait is short.
    private static Descriptor? TakeTurn(string path)
    {
        string directory = Path.GetDirectoryName(Path.GetFullPath(path)) ?? "/";
        try
        {
            Directory.CreateDirectory(directory);
            Descriptor descriptor = Descriptor.OpenDirectory(directory);
            for (int tries = 0; tries < 100 && !descriptor.TryLock(); tries++)
            {
                Thread.Sleep(5);
            }

            return descriptor;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return Directory.Exists(directory)
                ? null
                : throw new IOException($"cannot listen on {path}: {error.Message}", error);
        }
    }

    private static void RemoveIfStale(string path)
    {
        if (FileStatus.Of(path) is not { } status)
        {
            return;
        }

        if (!status.IsSocket)
        {
            throw new IOException($"cannot listen on {path}: it exists and is not a socket");
        }

        using Descriptor probe = UnixSocket.Create(UnixSocket.Stream | UnixSocket.NonBlocking);
        if (UnixSocket.TryConnect(probe, path) || Errno.Last == Errno.WouldBlock)
        {
            throw new IOException($"cannot listen on {path}: another daemon is already running there");
        }

        if (Errno.Last != Errno.ConnectionRefused || !FileSystem.TryDelete(path))
        {
            throw Errno.Failure($"cannot replace the socket {path}");
        }
    }
}
