namespace Nfpl.Native;

/// <summary>
/// The residents that do not lead, in the order that they came not to. Leaders are what NFPL wants, and residents are
/// what the cache holds. A cache that follows the leaders admits one at its next request, and evicts only strays.
/// </summary>
internal sealed class Strays(SlotTable slots) : ILeaderListener
{
    public SlotList List { get; } = new(slots);

    public void Promoted(int id) => Drop(slots.SlotOf(id));

    public void Demoted(int id)
    {
        if (slots.SlotOf(id) is int slot and >= 0)
        {
            List.Append(slot);
        }
    }

    /// <summary>Takes a slot off the list if it is there. Takes -1 too.</summary>
    public void Drop(int slot)
    {
        if (slot >= 0 && List.Contains(slot))
        {
            List.Remove(slot);
        }
    }
}
