namespace Nfpl.Device.Platform;

/// <summary>Work on paths that the framework lacks, or does in more than one step.</summary>
internal static class FileSystem
{
    /// <summary>The user that owns what this process creates.</summary>
    public static uint UserId => Libc.UserId();

    /// <summary>Whether this process may create and delete entries in a directory, and also list it if asked.</summary>
    public static bool MayChange(string directory, bool andList = false)
    {
        const int Read = 4, WriteAndSearch = 3;
        return Libc.Access(directory, WriteAndSearch | (andList ? Read : 0)) == 0;
    }

    public static bool TryDelete(string path) => Libc.Unlink(path) == 0;

    /// <summary>It is atomic, and never falls back on a copy.</summary>
    public static bool TryRename(string from, string to) => Libc.Rename(from, to) == 0;

    /// <inheritdoc cref="TryRename"/>
    public static void Rename(string from, string to) => Errno.Check(Libc.Rename(from, to), $"cannot rename {from}");

    /// <summary>Makes a directory's entries durable.</summary>
    public static void SyncDirectory(string directory)
    {
        using Descriptor open = Descriptor.OpenDirectory(directory);
        open.Sync(directory);
    }

    /// <summary>Makes all that is on a directory's disk durable; or on every disk, if it is closed to us.</summary>
    public static void SyncDisk(string directory)
    {
        using Descriptor open = new(Libc.Open(directory, Libc.CloseOnExec, 0));
        if (open.Number < 0)
        {
            Libc.SyncAll();
            return;
        }

        Errno.Check(Libc.SyncFileSystem(open.Number), $"cannot write the disk of {directory}");
    }

    /// <summary>False if standard output is a closed pipe, which <see cref="Console"/> would hide.</summary>
    public static bool TryWriteOutput(ReadOnlySpan<byte> bytes)
    {
        const int StandardOutput = 1;
        return Libc.Write(StandardOutput, bytes, bytes.Length) >= 0;
    }
}
