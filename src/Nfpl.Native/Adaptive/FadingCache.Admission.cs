using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Nfpl.Native;

// This part makes room. A newcomer enters the window if the setting has one. A key that leaves the window, or that has
// none to enter, is a candidate for the main part: it must outrank, by the margin, all that it would displace.
internal sealed partial class FadingCache
{
    private const int MaxDrainedPerMiss = 4;
    private const int LargeObjectShare = 16;

    private Load _windowLimit;

    /// <summary>Evicts enough for a newcomer that fits the capacity, or evicts nothing.</summary>
    /// <param name="entry">The newcomer.</param>
    /// <param name="need">What it takes.</param>
    /// <param name="write">Asked before anything is evicted.</param>
    /// <returns>Where to attach the newcomer, or <see cref="Place.None"/> if it is refused.</returns>
    public Place MakeRoom(int entry, Load need, Write write)
    {
        Load limit = _windowLimit;
        for (int left = MaxDrainedPerMiss; left > 0 && !_window.Load.FitsIn(limit); left--)
        {
            MoveToMain(_window.Oldest);
        }

        if (need.FitsIn(limit) && !IsLarge(need.Bytes))
        {
            return write.Allowed() && MakeRoomInWindow(need, limit) ? Place.Window : Place.None;
        }

        return Displace(need - _slots.Room, Bid(entry, need.Bytes), reachWindow: true, write) ? Place.Main : Place.None;
    }

    /// <summary>Evicts the least worthy residents until this much fits. False if they are not enough.</summary>
    public bool ForceRoom(Load need) =>
        Displace(need - _slots.Room, float.PositiveInfinity, reachWindow: true, default);

    /// <summary>Follows a change of setting or of capacity.</summary>
    [MemberNotNull(nameof(Setting))]
    public void Tune(Setting setting)
    {
        (Load capacity, double share) = (_slots.Capacity, setting.Window);
        int items = Math.Max(1, (int)(capacity.Items * share));
        _windowLimit = share == 0 ? default : new Load(items, (long)(capacity.Bytes * share), capacity.Chunks);
        Setting = setting;
    }

    /// <summary>Whether one cold object of this size could flush much of the cache by way of the window.</summary>
    private bool IsLarge(long size) => _isSized
        && size > _slots.Capacity.Bytes / LargeObjectShare
        && (double)size * _slots.Used.Items >= 2.0 * _slots.Used.Bytes;

    private bool MakeRoomInWindow(Load need, Load limit)
    {
        while (!need.FitsIn(_slots.Room) && !need.FitsIn(limit - _window.Load))
        {
            int oldest = _window.Oldest;
            Slot candidate = _slots[oldest];
            Load shortage = Load.Min(candidate.Load, need - _slots.Room);
            if (Displace(shortage, Bid(candidate.Entry, candidate.Size), reachWindow: false, default))
            {
                MoveToMain(oldest);
            }
            else
            {
                _window.Remove(oldest);
                _slots.Evict(oldest);
            }
        }

        // What is still lacking is the window's by right.
        return ForceRoom(need);
    }

    private void MoveToMain(int slot)
    {
        _window.Remove(slot);
        Attach(slot, Place.Main);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Bid(int entry, long size) => Worth(_counts[entry] - ((float)Setting.Margin * _weight), size);

    /// <summary>Evicts the least worthy residents to cover a shortage, if each is worth less than the bid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Displace(Load shortage, float bid, bool reachWindow, Write write)
    {
        // Most candidates fail on the heap's floor.
        int bidBits = BitConverter.SingleToInt32Bits(bid);
        return !shortage.Any ? write.Allowed()
            : (_main.Count == 0 || _main.Floor >> 32 < bidBits) && Outbid(shortage, bidBits, reachWindow, write);
    }

    private bool Outbid(Load shortage, int bidBits, bool reachWindow, Write write)
    {
        int countBefore = _main.Count;
        while (shortage.Any && _main.Count > 0 && _main.Floor >> 32 < bidBits)
        {
            MinHeap.Node lowest = _main.FreshMin(new Ranking(this));
            if (lowest.Rank >> 32 >= bidBits)
            {
                break;
            }

            _main.Pop();
            shortage -= _slots[lowest.Id].Load;
        }

        int fromWindow = 0;
        if (reachWindow && _main.Count == 0)
        {
            for (int slot = _window.Oldest; shortage.Any && slot >= 0 && RankOf(slot) >> 32 < bidBits; fromWindow++)
            {
                shortage -= _slots[slot].Load;
                slot = _window.Newer(slot);
            }
        }

        if (shortage.Any || !write.Allowed())
        {
            _main.Unpop(countBefore);
            return false;
        }

        for (int index = countBefore - 1; index >= _main.Count; index--)
        {
            _slots.Evict(_main[index]);
        }

        for (; fromWindow > 0; fromWindow--)
        {
            int oldest = _window.Oldest;
            _window.Remove(oldest);
            _slots.Evict(oldest);
        }

        return true;
    }
}
