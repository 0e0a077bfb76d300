namespace Nfpl.Device.Serving;

/// <summary>The memory that a group of buffers holds beyond <see cref="NativeBuffer.SmallBytes"/> each.</summary>
internal sealed class BufferBudget(long limitBytes)
{
    public long UsedBytes { get; set; }

    public bool IsSpent => UsedBytes >= limitBytes;
}

/// <summary>Apart, so that clients that do not read cannot get another's long request refused.</summary>
internal sealed record BufferBudgets(BufferBudget Input, BufferBudget Output)
{
    public long UsedBytes => Input.UsedBytes + Output.UsedBytes;

    public static BufferBudgets ForMemory(long memoryBytes) => new(
        new BufferBudget(Math.Min(32 << 20, memoryBytes / 8)), new BufferBudget(Math.Min(64 << 20, memoryBytes / 8)));
}
