namespace Nfpl.Native.Tests;

/// <summary>
/// A trace to defeat the adaptive policy. One steady set, the size of the cache, is the best fixed set. Between its
/// turns come keys that are not worth keeping. The last few of those come a second time, which looks like sudden
/// interest, and leave as soon as they are stored.
/// </summary>
internal static class BaitAndSwitch
{
    private const int DecoysPerBait = 8;
    private const int PoolCapacities = 62;

    public static IEnumerable<int> Requests(int requests, int capacity)
    {
        int bait = Math.Max(1, capacity * 2 / 5);
        int decoys = DecoysPerBait * bait;
        for (int t = 0; t < requests; t++)
        {
            (int cycle, int place) = Math.DivRem(t, capacity + decoys + bait);
            long decoy = ((long)cycle * decoys) + (place - capacity) - (place < capacity + decoys ? 0 : bait);
            yield return place < capacity ? place : capacity + (int)(decoy % (PoolCapacities * capacity));
        }
    }
}
