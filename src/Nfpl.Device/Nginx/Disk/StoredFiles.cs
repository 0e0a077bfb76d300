namespace Nfpl.Device.Nginx.Disk;

/// <summary>Keeps the ledger true to the complete files, and carries out its sentences. For the disk thread.</summary>
internal sealed class StoredFiles(CacheDirectory directory, FileLedger ledger, DiskReports reports)
{
    /// <summary>Looks at what has this name now. Any hint may lead here, any number of times.</summary>
    /// <param name="folder">The name's directory.</param>
    /// <param name="hash">The name.</param>
    /// <param name="isRecent">Whether a file that is not on record counts as written in this run.</param>
    public void Review(OpenFolder folder, UInt128 hash, bool isRecent)
    {
        CacheFileName name = new(hash);
        FileFacts? found = directory.Describe(folder, name);
        if (found is FileFacts known && ledger.Confirm(hash, known))
        {
            return;
        }

        if (found is FileFacts { Bytes: > 0 } file && directory.TryReadHeader(folder, name, out CacheFileHeader header))
        {
            reports.AddWrite(isRecent ? file.Bytes : 0);
            if (header.HasUsableKey && ledger.Store(hash, header.Owner, file))
            {
                reports.AddKey(header.Key);
                return;
            }

            directory.Delete(folder, name);
        }

        if (ledger.Forget(hash))
        {
            reports.RequestAudit();
        }
    }

    public void Review(UInt128 hash)
    {
        using OpenFolder folder = directory.OpenFolderOf(new CacheFileName(hash));
        Review(folder, hash, isRecent: true);
    }

    /// <summary>Deletes up to this many condemned files, and returns whether more may be waiting.</summary>
    public bool DeleteCondemned(int limit)
    {
        for (; limit > 0 && ledger.TryTakeCondemned(out UInt128 hash, out FileFacts condemned); limit--)
        {
            CacheFileName name = new(hash);
            using OpenFolder folder = directory.OpenFolderOf(name);
            if (directory.Describe(folder, name) != condemned)
            {
                Review(folder, hash, isRecent: true);
                continue;
            }

            // If this fails, a sweep finds the file again.
            directory.Delete(folder, name);
            ledger.Forget(hash);
        }

        return limit == 0;
    }
}
