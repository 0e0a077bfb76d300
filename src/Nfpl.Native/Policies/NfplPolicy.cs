using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// Chooses residents as the paper does: it admits the engine's leaders, in place of strays.
/// <see cref="AdaptivePolicy"/> chooses for itself, and falls back on this when its guard takes charge.
///
/// Every tracked key has an entry in <see cref="Table"/>, found by hash alone, which is also its id in the engine.
/// </summary>
internal class NfplPolicy
{
    public NfplPolicy(ControllerOptions options, Residents residents)
    {
        Residents = residents;
        Table = new KeyTable(options.TableEntries);
        Strays = new Strays(residents);
        Engine = new NfplEngine(options, options.TableEntries, Table.Hashes, Strays);
        (Scores, Leaders) = (Engine.Scores, Engine.Leaders);
    }

    public KeyTable Table { get; }

    public NfplEngine Engine { get; }

    public Strays Strays { get; }

    /// <summary>Counts dropped to make room for new keys.</summary>
    public long ForgottenKeys { get; set; }

    /// <summary>Requests that found their key absent from the leaders.</summary>
    public long NfplMisses { get; set; }

    public virtual Forgetting Forgetting => new(Residents, Scores, histories: null);

    protected Residents Residents { get; }

    protected Scores Scores { get; }

    protected Leaders Leaders { get; }

    /// <summary>Returns a hash's entry, which is made if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Track(ulong hash, long size) => Table.Find(hash) is int entry and >= 0 ? entry : TrackNew(hash, size);

    /// <summary>Takes a request for an entry, whose slot is -1 on a miss.</summary>
    public virtual void Count(int entry, int slot, long size) => CountInEngine(entry, slot, size);

    /// <summary>Says whether a key that takes no room now should have this much. It changes nothing.</summary>
    /// <param name="entry">The candidate.</param>
    /// <param name="need">What it takes.</param>
    /// <param name="isWritten">Whether the cache has it already, so that keeping it costs no write.</param>
    public virtual Ruling Judge(int entry, Load need, bool isWritten) =>
        Scores.IsLeader(entry) && need.FitsIn(Residents.Room + Strays.Load) ? Ruling.OverStrays : Ruling.Refused;

    /// <summary>Evicts what a ruling allows, until this much fits.</summary>
    public virtual void MakeRoom(Ruling ruling, Load need)
    {
        while (!need.FitsIn(Residents.Room) && Strays.Oldest is int oldest and >= 0)
        {
            Evict(oldest);
        }
    }

    /// <summary>Evicts the least valuable residents until this much fits. It must fit beside the pins.</summary>
    public virtual void ForceRoom(Load need)
    {
        // Leaders must go too if it is the room for keys that is short, as they are elected without regard to it.
        MakeRoom(Ruling.OverStrays, need);
        for (int entry = 0; !need.FitsIn(Residents.Room); entry++)
        {
            if (Residents.SlotOf(entry) is int slot and >= 0 && Residents[slot].Place == Place.Held)
            {
                Leaders.Depose(entry);
                MakeRoom(Ruling.OverStrays, need);
            }
        }
    }

    /// <summary>Evicts the least valuable resident. There must be one that is not pinned.</summary>
    public virtual void EvictLowest()
    {
        while (Strays.Oldest < 0)
        {
            Leaders.Depose(Leaders.Lowest);
        }

        Evict(Strays.Oldest);
    }

    /// <summary>Makes an unpinned resident a possible victim.</summary>
    public virtual void Hold(int slot, Ruling ruling)
    {
        if (!Scores.IsLeader(Residents[slot].Entry))
        {
            Strays.Add(slot);
        }
    }

    /// <summary>Undoes <see cref="Hold"/>.</summary>
    public virtual void Release(int slot) => Strays.Drop(slot);

    public void Evict(int slot)
    {
        Release(slot);
        Residents.Evict(slot);
    }

    /// <summary>Leaves the elected leaders the room that pins of this size do not take.</summary>
    public void ReserveForPins(Load pinned) => Leaders.SetCapacity(Residents.Capacity - pinned);

    /// <summary>Makes a pinned resident an ordinary one, which competes for its lead again.</summary>
    public void Unpin(int slot)
    {
        int entry = Residents[slot].Entry;
        Residents.SetPinned(slot, false);
        ReserveForPins(Residents.Pinned);
        Hold(slot, Ruling.OverLowest);
        Leaders.Depose(entry);
        Leaders.SetSize(entry, Residents[slot].Size);
        Leaders.Offer(entry, Scores.ScoreOf(entry));
    }

    /// <summary>Hears that the latest miss is not stored, for a reason that is not the policy's.</summary>
    public virtual void ExcuseMiss()
    {
    }

    /// <summary>Hears that the cache is about to lose a resident of its own accord.</summary>
    public virtual void ExcuseRemoval(int slot)
    {
    }

    /// <summary>Hears that a key will be requested again soon. The paper's policies take no hints.</summary>
    public virtual void Anticipate(int entry)
    {
    }

    /// <summary>An entry's popularity, in requests.</summary>
    public virtual double CountOf(int entry) => Scores.CountOf(entry);

    /// <summary>Reads what requests for these entries will, for a prefetch. The value means nothing.</summary>
    public virtual long Touch(ReadOnlySpan<int> entries)
    {
        long sum = 0;
        foreach (int entry in entries)
        {
            sum += (long)Table.Hashes[entry] + Scores.CountOf(entry) + Leaders.SizeOf(entry);
        }

        return sum;
    }

    /// <summary>Forgets every key. The residents are cleared next.</summary>
    public virtual void Clear()
    {
        Strays.Lists.Clear();
        Table.Clear();
        Engine.Clear();
        ReserveForPins(default);
    }

    /// <returns>Whether the request was counted.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected bool CountInEngine(int entry, int slot, long size)
    {
        bool led = Scores.IsLeader(entry);
        Leaders.SetSize(entry, size);
        if (!led)
        {
            NfplMisses++;

            // There is room without a contest at the start, and after an unpinning.
            if (Leaders.HasRoomFor(entry))
            {
                Engine.Election.Nominate(entry);
            }
        }

        return Engine.Request(entry, hit: slot >= 0);
    }

    protected virtual int TrackNew(ulong hash, long size)
    {
        ForgottenKeys += Table.IsFull ? 1 : 0;
        int entry = Table.Add(hash, Forgetting);
        Engine.Enter(entry, size);
        return entry;
    }
}
