namespace Nfpl.Native;

/// <summary>An engine's part of a state. Countdowns and the heap's layout follow from the counts.</summary>
internal static class SavedEngine
{
    public static void Write(ref StateWriter writer, NfplEngine engine)
    {
        (Scores scores, Leaders leaders) = (engine.Scores, engine.Leaders);
        engine.Sampler.Save(ref writer);
        writer.Write(engine.Counted);
        writer.Write(Math.Min(engine.Counted, scores.Noise.DoublesAfter));
        writer.Write(scores.Noise.Round);
        writer.Write(engine.HasCountedInBatch);
        writer.Write(scores.Updates);
        for (int id = 0; id < scores.Ids; id++)
        {
            writer.Write((scores.CountOf(id) << 1) | (leaders.IsElected(id) ? 1L : 0L));
            if (leaders.IsSized)
            {
                writer.Write(leaders.SizeOf(id));
            }
        }

        writer.Write(engine.Election.Nominees.Length);
        foreach (int id in engine.Election.Nominees)
        {
            writer.Write(id);
        }
    }

    /// <summary>Fills an empty engine. Pins are the caller's to restore, and the listener hears nothing.</summary>
    public static void Read(ref StateReader reader, NfplEngine engine, int ids)
    {
        (Scores scores, Leaders leaders) = (engine.Scores, engine.Leaders);
        engine.Sampler.Restore(ref reader);
        engine.Counted = reader.ReadLong(StateReader.MaxTotal);

        // η doubles at the end of a batch, so it can lag the clock.
        scores.Noise.GrowTo(reader.ReadLong(engine.Counted));
        scores.Noise.Redraw(reader.ReadLong(StateReader.MaxTotal));
        engine.HasCountedInBatch = reader.ReadBool();
        scores.Updates = reader.ReadLong(StateReader.MaxTotal);
        for (int id = 0; id < ids; id++)
        {
            long packed = reader.ReadLong((Noise.MaxCount << 1) | 1);
            long score = engine.Start(id, packed >> 1, leaders.IsSized ? reader.ReadLong() : 0);
            if ((packed & 1) != 0)
            {
                StateReader.Require(leaders.HasRoomFor(id), "the leaders exceed the capacity");
                leaders.Seat(id, score);
            }
        }

        for (int left = reader.ReadInt(ids); left > 0; left--)
        {
            int id = reader.ReadInt(ids - 1);
            StateReader.Require((scores.RoleOf(id) & Role.Nominee) == 0, "a nominee is listed twice");
            engine.Election.List(id);
        }
    }
}
