using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Nfpl.Device.Nginx.Disk;

/// <summary>Which files each key has on disk, and which are to go. Both threads use it.</summary>
/// <remarks>
/// The disk thread records what it sees, and the serving thread reads sizes and condemns keys. Neither does I/O under
/// the lock. A key is known by its MD5, its <i>owner</i>, which is also the name of its first file. That file's entry
/// heads a ring of the key's variants, oldest first, and stays as a placeholder while any of them exists.
/// <para>
/// A sentence falls on a file, not on a name: when nginx puts a new file in its place, the entry is live again. So a
/// key may be evicted during a download, or admitted again before a deletion, with no further bookkeeping. Each
/// condemned file is queued once, so the queue cannot outgrow the table, however much is evicted at a stroke.
/// </para>
/// </remarks>
internal sealed class FileLedger
{
    public const int MaxFilesPerKey = 64;

    /// <summary>Sizes are cut to this, so that the sum over a key's files cannot overflow.</summary>
    public const long MaxFileBytes = 1L << 55;

    private readonly Lock _gate = new();
    private readonly Dictionary<UInt128, LedgerEntry> _entries = new(256);
    private readonly Queue<UInt128> _condemned = new(256);
    private ushort _sweep;
    private long _storedFiles;
    private long _storedBytes;

    /// <summary>Complete files, those that await deletion included.</summary>
    public long StoredFiles => Volatile.Read(ref _storedFiles);

    public long StoredBytes => Volatile.Read(ref _storedBytes);

    public bool HasCondemned
    {
        get
        {
            lock (_gate)
            {
                return _condemned.Count > 0;
            }
        }
    }

    public bool IsDownloading(UInt128 owner) => Any(owner, static entry => entry.DownloadBytes > 0);

    public bool MayServeStale(UInt128 owner) => Any(owner, static entry => entry.MayServeStale);

    /// <summary>The version of the slice that is stored under this name, or 0.</summary>
    public uint VersionOf(UInt128 name)
    {
        lock (_gate)
        {
            return _entries.TryGetValue(name, out LedgerEntry entry) && entry.StoredBytes > 0 ? entry.Version : 0;
        }
    }

    /// <summary>What a key's live files take. A download counts in full, or else the file it will replace.</summary>
    public long BytesOf(UInt128 owner)
    {
        lock (_gate)
        {
            long total = 0;
            for (LedgerRing ring = new(_entries, owner); ring.MoveNext();)
            {
                total += ring.Entry.IsCondemned ? 0 : Math.Max(ring.Entry.StoredBytes, ring.Entry.DownloadBytes);
            }

            return total;
        }
    }

    /// <summary>The lengths of a key's complete files, those that await deletion included.</summary>
    public long StoredBytesOf(UInt128 owner)
    {
        lock (_gate)
        {
            long total = 0;
            for (LedgerRing ring = new(_entries, owner); ring.MoveNext();)
            {
                total += ring.Entry.StoredBytes;
            }

            return total;
        }
    }

    /// <summary>Sentences all of a key's files.</summary>
    /// <returns>True if the queue was empty and no longer is: the disk thread must be woken.</returns>
    public bool Condemn(UInt128 owner)
    {
        lock (_gate)
        {
            bool wasIdle = _condemned.Count == 0;
            for (LedgerRing ring = new(_entries, owner); ring.MoveNext();)
            {
                Condemn(ring.Name, ref ring.Entry);
            }

            return wasIdle && _condemned.Count > 0;
        }
    }

    /// <summary>Sentences a key's newest variant. False if it has only its first file.</summary>
    public bool CondemnNewestVariant(UInt128 owner)
    {
        lock (_gate)
        {
            UInt128 newest = owner;
            for (LedgerRing ring = new(_entries, owner); ring.MoveNext();)
            {
                newest = ring.Entry.IsCondemned || ring.Entry.IsEmpty ? newest : ring.Name;
            }

            if (newest != owner)
            {
                Condemn(newest, ref Find(newest));
            }

            return newest != owner;
        }
    }

    public bool TryTakeCondemned(out UInt128 name, out FileFacts file)
    {
        lock (_gate)
        {
            while (_condemned.TryDequeue(out name))
            {
                if (_entries.TryGetValue(name, out LedgerEntry entry)
                    && entry is { IsCondemned: true, StoredBytes: > 0 })
                {
                    file = entry.File;
                    return true;
                }
            }

            file = default;
            return false;
        }
    }

    /// <summary>Whether this very file is on record. If so, the current sweep has seen it.</summary>
    public bool Confirm(UInt128 name, FileFacts file)
    {
        lock (_gate)
        {
            ref LedgerEntry entry = ref Find(name);
            if (Unsafe.IsNullRef(ref entry) || entry.StoredBytes == 0 || entry.File != file)
            {
                return false;
            }

            entry.Sweep = _sweep;
            return true;
        }
    }

    public bool HasStored(UInt128 name, ulong inode)
    {
        lock (_gate)
        {
            return _entries.TryGetValue(name, out LedgerEntry entry) && entry.StoredBytes > 0 && entry.Inode == inode;
        }
    }

    /// <summary>Records a complete file that is new, or has replaced another.</summary>
    /// <returns>False if the name belongs to another key.</returns>
    public bool Store(UInt128 name, UInt128 owner, FileFacts file, FileTraits traits = default)
    {
        lock (_gate)
        {
            ref LedgerEntry entry = ref Enter(name, owner);
            if (Unsafe.IsNullRef(ref entry))
            {
                return false;
            }

            SetStoredBytes(ref entry, file.Bytes);
            (entry.Inode, entry.Sweep, entry.IsCondemned) = (file.Inode, _sweep, false);
            (entry.Version, entry.MayServeStale) = traits;
            return true;
        }
    }

    /// <summary>Records that a complete file is gone.</summary>
    /// <returns>True if it was live, so that its key's size has changed.</returns>
    public bool Forget(UInt128 name)
    {
        lock (_gate)
        {
            ref LedgerEntry entry = ref Find(name);
            if (Unsafe.IsNullRef(ref entry) || entry.StoredBytes == 0)
            {
                return false;
            }

            bool wasLive = !entry.IsCondemned;
            SetStoredBytes(ref entry, 0);
            Prune(name, entry);
            return wasLive;
        }
    }

    /// <summary>Sets the size that the downloads for a name will reach. 0 says that none is left.</summary>
    /// <returns>True if its key's size has changed.</returns>
    public bool SetDownload(UInt128 name, UInt128 owner, long bytes)
    {
        lock (_gate)
        {
            ref LedgerEntry entry = ref Enter(name, owner);
            if (Unsafe.IsNullRef(ref entry))
            {
                return false;
            }

            bool hasChanged = !entry.IsCondemned
                && Math.Max(entry.StoredBytes, bytes) != Math.Max(entry.StoredBytes, entry.DownloadBytes);
            entry.DownloadBytes = bytes;
            Prune(name, entry);
            return hasChanged;
        }
    }

    public void BeginSweep()
    {
        lock (_gate)
        {
            _sweep++;
        }
    }

    /// <summary>Lists files that the current sweep has not seen, as many as fit, and returns their number.</summary>
    public int ListUnseen(Span<UInt128> names)
    {
        lock (_gate)
        {
            int count = 0;
            foreach ((UInt128 name, LedgerEntry entry) in _entries)
            {
                if (entry.StoredBytes > 0 && entry.Sweep != _sweep)
                {
                    names[count++] = name;
                    if (count == names.Length)
                    {
                        break;
                    }
                }
            }

            return count;
        }
    }

    private ref LedgerEntry Find(UInt128 name) => ref CollectionsMarshal.GetValueRefOrNullRef(_entries, name);

    private bool Any(UInt128 owner, Func<LedgerEntry, bool> test)
    {
        lock (_gate)
        {
            bool isFound = false;
            for (LedgerRing ring = new(_entries, owner); !isFound && ring.MoveNext();)
            {
                isFound = test(ring.Entry);
            }

            return isFound;
        }
    }

    private void SetStoredBytes(ref LedgerEntry entry, long bytes)
    {
        _storedFiles += Math.Sign(bytes) - Math.Sign(entry.StoredBytes);
        _storedBytes += bytes - entry.StoredBytes;
        entry.StoredBytes = bytes;
    }

    private void Condemn(UInt128 name, ref LedgerEntry entry)
    {
        if (!entry.IsCondemned && entry.StoredBytes > 0)
        {
            _condemned.Enqueue(name);
        }

        entry.IsCondemned = !entry.IsEmpty;
    }

    /// <summary>Finds or adds an entry. It is null if another key has the name, which takes a forged file.</summary>
    private ref LedgerEntry Enter(UInt128 name, UInt128 owner)
    {
        if ((_entries.TryGetValue(name, out LedgerEntry known) && known.Owner != owner)
            || (_entries.TryGetValue(owner, out known) && known.Owner != owner))
        {
            return ref Unsafe.NullRef<LedgerEntry>();
        }

        _entries.TryAdd(owner, new LedgerEntry { Owner = owner, Next = owner });
        if (_entries.TryAdd(name, new LedgerEntry { Owner = owner, Next = owner }))
        {
            Find(Predecessor(owner, owner)).Next = name;
            LimitVariants(owner);
        }

        return ref Find(name);
    }

    private void LimitVariants(UInt128 owner)
    {
        int live = 0;
        UInt128? oldest = null;
        for (LedgerRing ring = new(_entries, owner); ring.MoveNext();)
        {
            if (!ring.Entry.IsCondemned && live++ > 0 && ring.Entry.StoredBytes > 0)
            {
                oldest ??= ring.Name;
            }
        }

        if (live > MaxFilesPerKey && oldest is UInt128 name)
        {
            Condemn(name, ref Find(name));
        }
    }

    private UInt128 Predecessor(UInt128 owner, UInt128 name)
    {
        LedgerRing ring = new(_entries, owner);
        while (ring.MoveNext() && ring.Entry.Next != name)
        {
        }

        return ring.Name;
    }

    /// <summary>Drops an entry that holds nothing, and then a placeholder that heads nothing.</summary>
    private void Prune(UInt128 name, LedgerEntry entry)
    {
        if (!entry.IsEmpty)
        {
            return;
        }

        Find(name).IsCondemned = false;
        if (name != entry.Owner)
        {
            Find(Predecessor(entry.Owner, name)).Next = entry.Next;
            _entries.Remove(name);
        }

        LedgerEntry head = Find(entry.Owner);
        if (head.IsEmpty && head.Next == entry.Owner)
        {
            _entries.Remove(entry.Owner);
        }
    }
}
