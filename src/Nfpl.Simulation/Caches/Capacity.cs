namespace Nfpl.Simulation.Caches;

/// <summary>A limit on items, on bytes, or on both.</summary>
public readonly record struct Capacity(int? Items, long? Bytes = null)
{
    internal int ItemLimit => Items ?? int.MaxValue;

    internal long ByteLimit => Bytes ?? long.MaxValue;

    /// <summary>Whether one more object fits beside those held.</summary>
    internal bool HasRoom(int heldItems, long heldBytes, long size) =>
        heldItems < ItemLimit && size <= ByteLimit - heldBytes;

    public override string ToString() => (Items, Bytes) switch
    {
        (int items, long bytes) => $"{Wording.Count(items, "item")}, {ByteSize.Format(bytes)}",
        (null, long bytes) => ByteSize.Format(bytes),
        _ => Wording.Count(ItemLimit, "item"),
    };
}
