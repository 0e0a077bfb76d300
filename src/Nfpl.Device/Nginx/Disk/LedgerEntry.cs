using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Nfpl.Device.Nginx.Disk;

/// <summary>One name in <see cref="FileLedger"/>: its complete file, and the download that will replace it.</summary>
internal struct LedgerEntry
{
    public UInt128 Owner;
    public UInt128 Next;
    public ulong Inode;
    public long StoredBytes;
    public long DownloadBytes;
    public uint Version;
    public ushort Sweep;
    public bool MayServeStale;
    public bool IsCondemned;

    public readonly FileFacts File => new(Inode, StoredBytes);

    public readonly bool IsEmpty => StoredBytes == 0 && DownloadBytes == 0;
}

/// <summary>Walks a key's entries, the head first.</summary>
internal ref struct LedgerRing(Dictionary<UInt128, LedgerEntry> entries, UInt128 owner)
{
    public ref LedgerEntry Entry;
    public UInt128 Name;

    public bool MoveNext()
    {
        bool isFirst = Unsafe.IsNullRef(ref Entry);
        Name = isFirst ? owner : Entry.Next;
        Entry = ref CollectionsMarshal.GetValueRefOrNullRef(entries, Name);
        return isFirst ? !Unsafe.IsNullRef(ref Entry) && Entry.Owner == owner : Name != owner;
    }
}
