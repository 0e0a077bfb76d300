using Nfpl.Device.Configuration;
using Nfpl.Device.Control;

namespace Nfpl.Device.Nginx.Uplink;

/// <summary>Draws from the traffic log the figures, each origin's health, and the notes on each fetched key.</summary>
internal sealed class TrafficMeter(KeyNotes notes)
{
    // Each further response that may not be shared renews it, and one that may ends it.
    private static readonly TimeSpan PrivateTime = TimeSpan.FromSeconds(10);

    private readonly OriginHealth[] _origins =
        [.. Enumerable.Range(0, NginxSettings.MaxSites + 1).Select(_ => new OriginHealth())];

    private long _servedBytes;
    private long _originBytes;

    /// <summary>Since the daemon started.</summary>
    public TrafficFigures Figures => new(_servedBytes, _originBytes);

    /// <param name="site">Its place in <c>nginx.sites</c>, from 1.</param>
    public OriginHealth OriginOf(long site) => _origins[site is > 0 and <= NginxSettings.MaxSites ? site : 0];

    /// <summary>Takes whole lines. One that it does not know is passed over.</summary>
    public void Read(ReadOnlySpan<byte> lines, TimeSpan now)
    {
        foreach (Range range in lines.Split((byte)'\n'))
        {
            ReadOnlySpan<byte> line = lines[range];
            if (line.StartsWith("served "u8))
            {
                _servedBytes += Fields.LastNumber(line) ?? 0;
            }
            else if (line.StartsWith("fetched|"u8))
            {
                Take(FetchLine.Parse(line["fetched|"u8.Length..]), now);
            }
        }
    }

    private static void NoteResponse(ref KeyNote note, in FetchLine line, TimeSpan now)
    {
        bool isPart = line.Status == 206 && !note.IsSlice;
        long? length = isPart ? line.WholeLength : line.Length;
        note.BodyBytes = length ?? (line.Outcome == FetchOutcome.Complete && !isPart ? line.ReceivedBytes : 0);
        note.HasNoLength = length is null;
        note.RangeBytes += isPart ? line.ReceivedBytes : 0;
        note.PrivateUntil = line.IsPrivate ? now + PrivateTime : default;
    }

    private void Take(in FetchLine line, TimeSpan now)
    {
        _originBytes += line.ReceivedBytes;
        OriginOf(line.Site).Record(line.Outcome, now);
        if (line.Key is not UInt128 key)
        {
            return;
        }

        ref KeyNote note = ref notes.Of(key, now);
        if (line.Status is 200 or 206)
        {
            NoteResponse(ref note, line, now);
        }

        // What went around the cache is nobody's download to wait for.
        if (line.Fetch.Cause != FetchCause.Skip || note.EndedAt >= note.StartedAt)
        {
            bool hasTimedOut = line.Outcome is FetchOutcome.Silent or FetchOutcome.Cut;
            note.Timeouts = (byte)(hasTimedOut ? Math.Min(note.Timeouts + 1, byte.MaxValue) : 0);
            (note.Outcome, note.EndedAt) = (line.Outcome, now);
        }
    }
}
