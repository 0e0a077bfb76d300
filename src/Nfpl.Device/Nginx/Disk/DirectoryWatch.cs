using System.Runtime.InteropServices;
using Nfpl.Device.Platform;

namespace Nfpl.Device.Nginx.Disk;

internal enum Change
{
    Appeared,
    Closed,
    Removed,
    FolderAppeared,

    /// <summary>Something that only a sweep can make good: lost events, or a directory taken away.</summary>
    Unknown,
}

/// <summary>Hints from inotify at what has changed in the cache. Without them, the sweeps alone keep up.</summary>
internal sealed class DirectoryWatch(CacheLevels levels) : IDisposable
{
    private const uint ClosedAfterWrite = 0x8, MovedFrom = 0x40, MovedTo = 0x80, Created = 0x100, Deleted = 0x200;
    private const uint Overflowed = 0x4000, Ended = 0x8000, IsDirectory = 0x40000000;
    private const uint Wanted = ClosedAfterWrite | MovedFrom | MovedTo | Created | Deleted;

    private readonly Inotify _inotify = new();
    private readonly byte[] _events = new byte[16 * 1024];

    // Only directories that hold directories: a file's name says where it lies.
    private readonly Dictionary<int, Folder> _parents = new(32);
    private int _start;
    private int _end;

    /// <summary>Watches a directory.</summary>
    /// <returns>A number that stays the same for as long as the directory does, or -1 if the kernel refuses.</returns>
    public int Add(OpenEntry open, Folder folder)
    {
        int watch = _inotify.Watch(open, Wanted);
        if (watch >= 0 && folder.Depth < levels.Depth)
        {
            _parents[watch] = folder;
        }

        return watch;
    }

    public void Wait(TimeSpan timeout, Wakeup wakeup) => _inotify.Wait(timeout, wakeup);

    /// <summary>Fetches the hints that are waiting, as many as fit.</summary>
    public void Read() => (_start, _end) = (0, _inotify.Read(_events));

    /// <summary>The next hint that was fetched. It concerns either a file or a folder.</summary>
    public bool TryTake(out Change change, out CacheFileName file, out Folder folder)
    {
        (change, file, folder) = (Change.Unknown, default, default);
        while (_start < _end)
        {
            // struct inotify_event: the watch, the mask, a cookie, and the length of the padded name that follows.
            ReadOnlySpan<int> fields = MemoryMarshal.Cast<byte, int>(_events.AsSpan(_start, 16));
            (int watch, uint mask) = (fields[0], (uint)fields[1]);
            ReadOnlySpan<byte> name = _events.AsSpan(_start + 16, fields[3]).TrimEnd((byte)0);
            _start += 16 + fields[3];

            bool hasAppeared = (mask & (Created | MovedTo)) != 0;
            if ((mask & Ended) != 0)
            {
                _parents.Remove(watch);
            }
            else if ((mask & Overflowed) != 0 || (mask & (IsDirectory | MovedFrom)) == (IsDirectory | MovedFrom))
            {
                return true;
            }
            else if ((mask & IsDirectory) == 0 && CacheFileName.TryParse(name, out file))
            {
                // nginx renames a complete file into place. One that is created there is still being copied.
                if (mask == Created && file.Download is null)
                {
                    continue;
                }

                change = hasAppeared ? Change.Appeared : mask == ClosedAfterWrite ? Change.Closed : Change.Removed;
                return true;
            }
            else if (hasAppeared
                && _parents.TryGetValue(watch, out folder)
                && levels.Child(folder, name) is Folder child)
            {
                (change, folder) = (Change.FolderAppeared, child);
                return true;
            }
        }

        return false;
    }

    public void Dispose() => _inotify.Dispose();
}
