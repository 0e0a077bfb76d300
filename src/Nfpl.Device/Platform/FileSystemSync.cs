namespace Nfpl.Device.Platform;

internal static class FileSystemSync
{
    /// <summary>Makes all that is on a directory's disk durable; or on every disk, if it is closed to us.</summary>
    public static void Flush(string directory)
    {
        using Descriptor open = new(Libc.Open(directory, Libc.CloseOnExec, 0));
        if (open.Number < 0)
        {
            Libc.SyncAll();
            return;
        }

        Libc.Check(Libc.SyncFileSystem(open.Number), $"cannot write the disk of {directory}");
    }
}
