namespace Nfpl.Device.Platform;

internal static class FileSystemSync
{
    /// <summary>Makes all that is on a directory's disk durable. A parent stands in for a closed one.</summary>
    public static void Flush(string directory)
    {
        for (string? path = directory; path is not null; path = Path.GetDirectoryName(path))
        {
            using Descriptor open = new(Libc.Open(path, Libc.CloseOnExec, 0));
            if (open.Number >= 0)
            {
                Libc.Check(Libc.SyncFileSystem(open.Number), $"cannot write the disk of {directory}");
                return;
            }
        }
    }
}
