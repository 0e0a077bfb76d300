namespace Nfpl.Native;

/// <summary>
/// Reads the adaptive part of a state in format 1, whose policy ranked keys by fading counts and tuned itself on
/// miniature caches. The counts and the guard's debt carry over. The rest is read only to get past it.
/// </summary>
internal static class SavedFadingCache
{
    private const int Miniatures = 8;
    private const float MaxWeight = 1L << 60;
    private const float MaxCount = 1e30f;

    /// <summary>The half-life of a count under each of the tuner's settings, in capacities.</summary>
    private static ReadOnlySpan<float> HalfLives => [16, 64, 6, 2, 128, 32, 4, 256];

    public static void Read(ref StateReader reader, AdaptivePolicy policy, Residents residents)
    {
        // Counts were saved against the weight of a fresh request.
        float weight = reader.ReadSingle(MaxWeight);
        StateReader.Require(weight >= 1, "the fading clock is out of range");
        SkipNumbers(ref reader, 2);
        StateReader counts = new(reader.Take(policy.Table.Count * sizeof(float)));
        SkipWindow(ref reader);
        SkipNumbers(ref reader, 3);
        float halfLife = HalfLives[reader.ReadInt(HalfLives.Length - 1)];
        SkipMiniatures(ref reader, policy.Engine.Leaders.IsSized);
        policy.Guard.Restore(ref reader);

        ReuseModel model = policy.Model;
        model.Clock.Assume(policy.Engine.Counted, residents.Used);
        double span = Ages.SpanOf(halfLife, model.Clock.Elapsed);
        for (int entry = 0; entry < policy.Table.Count; entry++)
        {
            model.Histories.Assume(entry, counts.ReadSingle(MaxCount) / weight / span);
        }

        model.Start();
        policy.GradeAll();
    }

    private static void SkipMiniatures(ref StateReader reader, bool isSized)
    {
        const int MaxEntries = 8192;

        // Their table of hashes.
        int entries = reader.ReadInt(MaxEntries);
        SkipNumbers(ref reader, 1);
        reader.Take(entries * sizeof(ulong));

        // Their engine: the sampler, the clock, the counts and sizes, and the nominees.
        reader.ReadBits();
        SkipNumbers(ref reader, 7 + (entries * (isSized ? 2 : 1)));
        SkipNumbers(ref reader, reader.ReadInt(entries));

        // Each miniature's residents, clock, counts and window. Then their costs, and the engine's.
        for (int miniature = 0; miniature < Miniatures; miniature++)
        {
            SkipNumbers(ref reader, 2 * reader.ReadInt(entries));
            reader.Take(sizeof(float));
            SkipNumbers(ref reader, 2);
            reader.Take(entries * sizeof(float));
            SkipWindow(ref reader);
        }

        reader.Take((Miniatures + 1) * sizeof(double));
    }

    private static void SkipWindow(ref StateReader reader) => SkipNumbers(ref reader, 2L * reader.ReadInt());

    private static void SkipNumbers(ref StateReader reader, long count)
    {
        for (; count > 0; count--)
        {
            reader.ReadLong();
        }
    }
}
