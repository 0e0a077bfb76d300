namespace Nfpl.Device.Nginx.Disk;

/// <summary>Files that a request is waiting for, ahead of the first sweep. Both threads use it.</summary>
internal sealed class ReviewQueue
{
    private readonly UInt128[] _names = new UInt128[1024];
    private long _added;
    private long _done;

    /// <summary>For the serving thread. Returns a ticket, which is done already if the queue is full.</summary>
    public long Add(UInt128 name)
    {
        if (_added - Volatile.Read(ref _done) < _names.Length)
        {
            _names[_added % _names.Length] = name;
            Volatile.Write(ref _added, _added + 1);
            return _added;
        }

        return 0;
    }

    public bool IsDone(long ticket) => Volatile.Read(ref _done) >= ticket;

    /// <summary>For the disk thread. Returns whether any was waiting.</summary>
    public bool ReviewAll(StoredFiles stored)
    {
        long first = _done;
        for (; _done < Volatile.Read(ref _added); Volatile.Write(ref _done, _done + 1))
        {
            stored.Review(_names[_done % _names.Length], isRecent: false);
        }

        return _done > first;
    }
}
