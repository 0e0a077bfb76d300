namespace Nfpl.Native.Tests;

/// <summary>
/// A trace to defeat the tuner. One steady set, the size of the cache, is the best fixed set. Between its turns comes
/// a set of bait, for just long enough that the tuner chases it, and it leaves once the live cache has stored it.
/// </summary>
internal static class BaitAndSwitch
{
    private const int SteadyRounds = 5;
    private const int BaitRounds = 6;
    private const int BaitSets = 50;

    public static IEnumerable<int> Requests(int requests, int capacity)
    {
        int cycle = (SteadyRounds + BaitRounds) * capacity;
        for (int t = 0; t < requests; t++)
        {
            int set = t % cycle < SteadyRounds * capacity ? 0 : 1 + (t / cycle % BaitSets);
            yield return (set * capacity) + (t % capacity);
        }
    }
}
