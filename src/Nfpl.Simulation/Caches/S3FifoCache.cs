namespace Nfpl.Simulation.Caches;

/// <summary>S3-FIFO (Yang et al., SOSP 2023), with libCacheSim's default settings.</summary>
/// <remarks>
/// New objects wait in a small queue, a tenth of the capacity. Those hit twice there move to the main queue, which is
/// a clock; the rest leave a ghost, and go straight to the main queue if they come back. An object
/// larger than the small queue is refused.
/// </remarks>
internal sealed class S3FifoCache : SimulatedCache
{
    private const int HitsToPromote = 2;
    private const int MaxHits = 3;

    private readonly KeyQueue _small = new();
    private readonly KeyQueue _main = new();
    private readonly KeyQueue _ghosts = new();
    private readonly Capacity _capacity;
    private readonly Capacity _smallShare;
    private readonly Capacity _mainShare;

    public S3FifoCache(Capacity capacity)
    {
        _capacity = capacity;
        _smallShare = new Capacity(Math.Max(1, capacity.ItemLimit / 10), Math.Max(1, capacity.ByteLimit / 10));
        _mainShare = new Capacity(capacity.ItemLimit - _smallShare.Items, capacity.ByteLimit - _smallShare.Bytes);
    }

    public override bool Contains(in Request request) => _main.Contains(request.Id) || _small.Contains(request.Id);

    public override bool Access(in Request request)
    {
        KeyQueue? home = _main.TryFind(request.Id, out int slot) ? _main
            : _small.TryFind(request.Id, out slot) ? _small
            : null;
        if (home is not null)
        {
            home.CountHit(slot, MaxHits);
            long oldSize = home.SizeAt(slot);
            return oldSize == request.Size || Place(home.RemoveAt(slot) with { Size = request.Size }, home, oldSize);
        }

        if (_ghosts.TryFind(request.Id, out slot))
        {
            _ghosts.RemoveAt(slot);
            home = _main;
        }

        Place(new KeyQueue.Item(request.Id, request.Size), home, oldSize: null);
        return false;
    }

    private bool Place(KeyQueue.Item item, KeyQueue? home, long? oldSize)
    {
        if (item.Size > _smallShare.ByteLimit)
        {
            return false;
        }

        while (!_capacity.HasRoom(_small.Count + _main.Count, _small.Bytes + _main.Bytes, item.Size))
        {
            if (_small.Count == 0 || _main.Count > _mainShare.ItemLimit || _main.Bytes > _mainShare.ByteLimit)
            {
                EvictFromMain();
            }
            else
            {
                EvictFromSmall();
            }
        }

        (home ?? _small).Enqueue(item);
        CountWrite(item.Size, oldSize);
        return true;
    }

    private void EvictFromMain()
    {
        for (KeyQueue.Item item = _main.Dequeue(); item.Hits > 0; item = _main.Dequeue())
        {
            _main.Enqueue(item with { Hits = item.Hits - 1 });
        }
    }

    private void EvictFromSmall()
    {
        while (_small.Count > 0)
        {
            KeyQueue.Item item = _small.Dequeue();
            if (item.Hits < HitsToPromote)
            {
                while (_ghosts.Count > 0 && !_mainShare.HasRoom(_ghosts.Count, _ghosts.Bytes, item.Size))
                {
                    _ghosts.Dequeue();
                }

                _ghosts.Enqueue(item);
                return;
            }

            _main.Enqueue(item with { Hits = 0 });
        }
    }
}
