namespace Nfpl.Native;

/// <summary>
/// The residents that do not lead, in the order that they came not to. Leaders are what NFPL wants, and residents are
/// what the cache holds. A cache that follows the leaders admits one at its next request, and evicts only strays.
/// Those that the adaptive policy protects are listed apart, and go last.
/// </summary>
internal sealed class Strays(Residents residents) : ILeaderListener
{
    public const int Open = 0;
    public const int Protected = 1;

    public SlotLists Lists { get; } = new(residents, lists: 2);

    public Load Load => Lists.LoadOf(Open) + Lists.LoadOf(Protected);

    /// <summary>The next to be evicted, or a negative number.</summary>
    public int Oldest => Lists.Oldest(Open) is int slot and >= 0 ? slot : Lists.Oldest(Protected);

    public void Promoted(int id)
    {
        if (residents.SlotOf(id) is int slot and >= 0)
        {
            Drop(slot);
        }
    }

    public void Demoted(int id)
    {
        if (residents.SlotOf(id) is int slot and >= 0)
        {
            Add(slot);
        }
    }

    public void Add(int slot) => Lists.Append(ListOf(slot), slot);

    /// <summary>Takes a slot off its list, and says whether it was on one. Do so before its grade changes.</summary>
    public bool Drop(int slot)
    {
        bool isListed = Lists.Contains(slot);
        if (isListed)
        {
            Lists.Remove(ListOf(slot), slot);
        }

        return isListed;
    }

    /// <summary>Whether a list adds up, and has only its own kind. O(C), for audits.</summary>
    public bool IsSound(int list)
    {
        int slot = Lists.Oldest(list);
        while (slot >= 0 && ListOf(slot) == list)
        {
            slot = Lists.Newer(slot);
        }

        return slot < 0 && Lists.AddsUp(list);
    }

    private int ListOf(int slot) => residents[slot].Grade == Grade.Protected ? Protected : Open;
}
