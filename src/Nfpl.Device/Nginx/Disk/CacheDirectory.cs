using System.Runtime.InteropServices;
using System.Text;
using Nfpl.Device.Platform;

namespace Nfpl.Device.Nginx.Disk;

/// <summary>What tells one file from its successor under the same name.</summary>
internal readonly record struct FileFacts(ulong Inode, long Bytes);

/// <summary>nginx's cache directory. Nothing outside it can be reached from here.</summary>
/// <remarks>
/// Every name is built from a hash, never from a key, and is opened one step at a time without following links. Only
/// the directory's own path, which the administrator wrote, may hold links. No descriptor is kept, so the directory
/// can be replaced or unmounted at any time.
/// </remarks>
internal sealed class CacheDirectory(string path, CacheLevels levels)
{
    private readonly byte[] _path = [.. Encoding.UTF8.GetBytes(path), 0];
    private readonly byte[] _name = new byte[CacheFileName.BufferBytes];
    private readonly byte[] _prefix = new byte[CacheFileHeader.PrefixBytes];

    public string Path => path;

    public CacheLevels Levels => levels;

    /// <summary>The first call that failed since this was last cleared. A file that is absent is no failure.</summary>
    public string? Problem { get; set; }

    public OpenFolder Open(Folder folder)
    {
        Span<byte> step = stackalloc byte[3];
        int flags = FileCalls.OnlyDirectory | Libc.CloseOnExec;
        int descriptor = FileCalls.Open(FileCalls.WorkingDirectory, _path, flags);
        Check(descriptor, "open", mayBeAbsent: false);
        for (int level = 0; level < folder.Depth && descriptor >= 0; level++)
        {
            using OpenFolder parent = new(descriptor);
            descriptor = FileCalls.Open(descriptor, levels.FormatStep(folder, level, step), flags | FileCalls.NoFollow);
            Check(descriptor, "open a directory in");
        }

        return new OpenFolder(descriptor);
    }

    public OpenFolder OpenFolderOf(CacheFileName name) => Open(levels.FolderOf(name.Hash));

    /// <summary>Null unless a regular file has this name.</summary>
    public FileFacts? Describe(OpenFolder folder, CacheFileName name) =>
        folder.Exists
        && Check(FileCalls.Status(folder.Descriptor, name.Format(_name), out FileStatus file), "examine a file in")
        && file.IsRegularFile
            ? new FileFacts(file.Inode, Math.Min(file.Bytes, FileLedger.MaxFileBytes))
            : null;

    /// <summary>Whether the file is nginx's. The header lasts until the next call.</summary>
    public bool TryReadHeader(OpenFolder folder, CacheFileName name, out CacheFileHeader header)
    {
        header = default;
        ReadOnlySpan<byte> text = name.Format(_name);
        int flags = FileCalls.NoFollow | Libc.NonBlocking | Libc.CloseOnExec;

        // A new access time would be a write to the card, but only a file's owner may forgo it.
        int file = FileCalls.Open(folder.Descriptor, text, flags | FileCalls.NoAccessTime);
        if (file < 0 && Libc.Error == FileCalls.NotPermitted)
        {
            file = FileCalls.Open(folder.Descriptor, text, flags);
        }

        if (!Check(file, "open a file in"))
        {
            return false;
        }

        int length = (int)Libc.Read(file, _prefix, _prefix.Length);
        bool wasRead = Check(length, "read a file in");
        _ = Libc.Close(file);
        return wasRead && CacheFileHeader.TryParse(_prefix.AsSpan(0, length), name.Hash, out header);
    }

    /// <summary>Deletes a file, after checking once more that it is nginx's.</summary>
    public void Delete(OpenFolder folder, CacheFileName name)
    {
        if (TryReadHeader(folder, name, out _))
        {
            Check(FileCalls.Unlink(folder.Descriptor, name.Format(_name)), "delete a file in");
        }
    }

    /// <summary>Whether a call succeeded. If it did not, the cause is kept in <see cref="Problem"/>.</summary>
    public bool Check(int result, string action, bool mayBeAbsent = true)
    {
        bool isAbsent = Libc.Error is Libc.NoSuchFile or FileCalls.NotADirectory or FileCalls.IsALink;
        if (result < 0 && !(isAbsent && mayBeAbsent))
        {
            Problem ??= $"cannot {action} {path}: {Marshal.GetLastPInvokeErrorMessage()}";
        }

        return result >= 0;
    }
}

/// <summary>A directory's descriptor, or none if it could not be opened.</summary>
internal readonly ref struct OpenFolder(int descriptor)
{
    public int Descriptor => descriptor;

    public bool Exists => descriptor >= 0;

    public void Dispose()
    {
        if (Exists)
        {
            _ = Libc.Close(descriptor);
        }
    }
}
