using Nfpl.Device.Control;
using Nfpl.Device.Nginx.Disk;
using Nfpl.Native;

namespace Nfpl.Device.Nginx;

/// <summary>Answers nginx, which asks before it knows a response's size or whether it can be stored at all.</summary>
/// <remarks>
/// A miss may be stored up to the size at which its key would be admitted now. Nothing is evicted until a file appears,
/// so a cold large object is not written, and an uncacheable one displaces nothing.
/// <para>
/// nfpl's sites log why no file came. For a user's own site there is no telling, so the fifth attempt in a row has no
/// limit from the policy, which reveals a large object's size at the cost of one write. If that fails too, the key is
/// taken to be uncacheable: it may still be stored, but the policy stops counting it.
/// </para>
/// </remarks>
internal sealed class Admission(LiveController controller, KeyNotes notes, SpaceFloor floor)
{
    private const int LimitedAttempts = 4;
    private const int RefusalsPerRetry = 4;
    private const long FirstGuessBytes = 4096;

    // A body of this length is worth fetching for a client that wants only its header, or a part.
    private const long SmallBodyBytes = 1 << 20;

    public Answer Decide(in Question question, TimeSpan now)
    {
        CacheController core = controller.Core;
        HashedKey key = core.Hash(question.Key);
        KeyStatus status = core.Peek(key);

        // nginx cuts off a response that it cannot write.
        if (question.HasCredentials || floor.IsDirectoryLost)
        {
            core.RecordUncacheable();
            return new Answer(MayStore: false);
        }

        if (status is { IsPinned: true, Size: 0 })
        {
            return DecideReserved(question, now);
        }

        if (status is { IsResident: true, Size: long size })
        {
            // A resident that has gone stale must be refreshed, whatever its rank, the budget or the floor.
            core.Record(key, size);
            return status.IsPinned && core.Options.CapacityBytes is long bytes
                ? new Answer(MayStore: true, MaxBytes: bytes - core.Statistics.PinnedBytes + size)
                : new Answer(MayStore: true);
        }

        ref KeyNote note = ref notes.Of(Md5.Hash(question.Key), now);
        note.IsSlice = question.IsSlice;
        if (now < note.PrivateUntil)
        {
            core.RecordUncacheable();
            return new Answer(MayStore: false);
        }

        Answer answer = DecideMiss(question, key, status.Size, ref note);
        if (answer.MayStore)
        {
            note.MaxBytes = answer.MaxBytes;
            note.Attempts = (byte)(question.IsLogged ? 0 : Math.Min(note.Attempts + 1, LimitedAttempts + 1));
        }

        return answer;
    }

    /// <summary>
    /// To store a file, nginx fetches all of it from the first byte. For a client that wants a part, that pays only if
    /// the file is sure to stay, and is small or has cost as much in parts already.
    /// </summary>
    private static bool IsWorthWhole(in Question question, in KeyNote note) => note.BodyBytes > 0
        && (note.BodyBytes <= SmallBodyBytes || note.RangeBytes + question.LeadingBytes >= note.BodyBytes);

    /// <summary>A key that is pinned without any room may take what the pins, the budget and the floor leave.</summary>
    private Answer DecideReserved(in Question question, TimeSpan now)
    {
        CacheController core = controller.Core;
        core.RecordUncacheable();
        ControllerStatistics figures = core.Statistics;
        long room = Math.Min(
            core.Options.CapacityBytes - figures.PinnedBytes ?? long.MaxValue,
            figures.WriteBudgetBytes ?? long.MaxValue);
        ref KeyNote note = ref notes.Of(Md5.Hash(question.Key), now);
        (note.IsSlice, note.MaxBytes) = (question.IsSlice, Math.Min(room, floor.RoomBytes));
        if (note.BodyBytes > floor.RoomBytes && note.BodyBytes <= room)
        {
            floor.Refuse(note.BodyBytes);
        }

        return new Answer(MayStore: note.MaxBytes > 0, note.MaxBytes);
    }

    private Answer DecideMiss(in Question question, HashedKey key, long? lastSize, ref KeyNote note)
    {
        CacheController core = controller.Core;
        ControllerStatistics figures = core.Statistics;
        long ceiling = Math.Min(core.Options.CapacityBytes ?? long.MaxValue, figures.WriteBudgetBytes ?? long.MaxValue);
        long room = Math.Min(ceiling, floor.RoomBytes);
        if (note.Attempts > LimitedAttempts)
        {
            core.RecordUncacheable();
            return new Answer(MayStore: room > 0, room);
        }

        long overhead = CacheFileHeader.BytesBeforeResponse(question.Key.Length);
        long mean = figures.ResidentItems == 0 ? FirstGuessBytes : figures.ResidentBytes / figures.ResidentItems;
        long guess = Math.Clamp(mean, 1, Math.Max(1, ceiling));
        long size = note.BodyBytes > 0 ? note.BodyBytes + overhead : lastSize ?? guess;
        core.Record(key, size);
        if (question.IsForPackages)
        {
            core.Anticipate(key);
        }

        long limit = Math.Min(core.AdmissionLimit(key) ?? -1, ceiling);
        bool isAdmissible = size <= limit;
        limit = Math.Min(Math.Min(limit, room), question.IsHead ? SmallBodyBytes + overhead : long.MaxValue);
        if (size <= limit && (!question.IsForPart || IsWorthWhole(question, note)))
        {
            return new Answer(MayStore: true, note.Attempts == LimitedAttempts ? room : Math.Max(0, limit - overhead));
        }

        if (isAdmissible)
        {
            if (size > floor.RoomBytes)
            {
                floor.Refuse(size);
            }

            core.Decline();
            return new Answer(MayStore: false);
        }

        // It may have shrunk. nginx judges a length for nothing, but writes a body that has none.
        bool mayTry = Math.Max(guess, overhead) <= limit && !question.IsForPart && !question.IsHead
            && ((note.BodyBytes > 0 && !note.HasNoLength) || ++note.Refusals % RefusalsPerRetry == 0);
        return mayTry ? new Answer(MayStore: true, limit - overhead) : new Answer(MayStore: false);
    }
}
