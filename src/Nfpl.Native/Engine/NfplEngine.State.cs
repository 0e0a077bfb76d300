namespace Nfpl.Native;

// This part saves and restores. Countdowns and the heap's layout follow from the counts, and are not saved.
internal sealed partial class NfplEngine
{
    public void Save(ref StateWriter writer)
    {
        _sampler.Save(ref writer);
        writer.Write(Counted);
        writer.Write(_noise.DoublesAfter == long.MaxValue ? Counted : Math.Min(Counted, _noise.DoublesAfter));
        writer.Write(_noise.Round);
        writer.Write(_countedInBatch);
        writer.Write(ScoreUpdates);
        for (int id = 0; id < Ids; id++)
        {
            writer.Write((CountOf(id) << 1) | (IsElected(id) ? 1L : 0L));
            if (_sizes is not null)
            {
                writer.Write(_sizes[id]);
            }
        }

        writer.Write(_nomineeCount);
        foreach (int id in _nominees.AsSpan(0, _nomineeCount))
        {
            writer.Write(id);
        }
    }

    /// <summary>Fills an empty engine. Pins are the caller's to restore, and the listener hears nothing.</summary>
    public void Restore(ref StateReader reader, int ids)
    {
        _sampler.Restore(ref reader);
        Counted = reader.ReadLong(StateReader.MaxTotal);

        // η doubles at the end of a batch, so it can lag the clock.
        _noise.GrowTo(reader.ReadLong(Counted));
        _noise.Redraw(reader.ReadLong(StateReader.MaxTotal));
        _countedInBatch = reader.ReadBool();
        ScoreUpdates = reader.ReadLong(StateReader.MaxTotal);
        for (int id = 0; id < ids; id++)
        {
            long packed = reader.ReadLong((Noise.MaxCount << 1) | 1);
            Start(id, packed >> 1, _sizes is null ? 0 : reader.ReadLong());
            if ((packed & 1) != 0)
            {
                StateReader.Require(HasRoomFor(id), "the leaders exceed the capacity");
                Seat(id, ScoreOf(id));
                _words[id] |= LeaderBit;
            }
        }

        for (int left = reader.ReadInt(ids); left > 0; left--)
        {
            int id = reader.ReadInt(ids - 1);
            StateReader.Require((_words[id] & NomineeBit) == 0, "a nominee is listed twice");
            _words[id] |= NomineeBit;
            _nominees[_nomineeCount++] = id;
        }
    }
}
