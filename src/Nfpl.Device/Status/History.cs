using System.Buffers.Binary;

namespace Nfpl.Device.Status;

/// <summary>Bytes sent to clients, taken from origins, and written to the cache.</summary>
internal readonly record struct Tally(long Served, long Origin, long Written)
{
    public long Saved => Math.Max(0, Served - Origin);

    public static Tally operator +(Tally a, Tally b) =>
        new(Sum(a.Served, b.Served), Sum(a.Origin, b.Origin), Sum(a.Written, b.Written));

    /// <summary>What running totals have gained. One that fell has gained nothing.</summary>
    public Tally Since(Tally before) => new(
        Math.Max(0, Served - before.Served),
        Math.Max(0, Origin - before.Origin),
        Math.Max(0, Written - before.Written));

    private static long Sum(long a, long b) => a + Math.Min(b, long.MaxValue - a);
}

/// <summary>The traffic in all, and by day.</summary>
/// <remarks>
/// A board has no battery clock, so dates may come in any order. Days are kept in the order of their last use, and only
/// the one unused for longest is dropped: a jump in either direction erases nothing, and the days show again once the
/// clock is right. While the clock is plainly unset, the day last used goes on.
/// <para>
/// Saved, it is <c>HIST</c>, a 4-byte version, the total, and each day after its 4-byte number from 0001-01-01. A tally
/// is three numbers of 8 bytes. All are little-endian.
/// </para>
/// </remarks>
internal sealed class History
{
    private const int Version = 1;
    private const int MaxDays = 96;
    private const int TallyBytes = 3 * sizeof(long);
    private const int HeaderBytes = 8 + TallyBytes;
    private const int DayBytes = sizeof(int) + TallyBytes;

    private static readonly DateOnly Earliest = new(2025, 1, 1);

    private readonly List<(DateOnly Date, Tally Tally)> _days = new(MaxDays);

    public Tally Total { get; private set; }

    private static ReadOnlySpan<byte> Magic => "HIST"u8;

    public Tally this[DateOnly date] => IndexOf(date) is int index and >= 0 ? _days[index].Tally : default;

    public static bool IsPlausible(DateOnly clock) => clock >= Earliest;

    /// <exception cref="InvalidDataException">The bytes are not a history.</exception>
    /// <exception cref="NotSupportedException">They are from a later release.</exception>
    public static History Read(ReadOnlySpan<byte> bytes)
    {
        Require(bytes.Length >= 8 && bytes.StartsWith(Magic));
        if (BinaryPrimitives.ReadInt32LittleEndian(bytes[Magic.Length..]) is int version and not Version)
        {
            throw new NotSupportedException($"its version is {version}, and this release reads up to {Version}");
        }

        (int days, int rest) = Math.DivRem(bytes.Length - HeaderBytes, DayBytes);
        Require(days <= MaxDays && bytes.Length >= HeaderBytes && rest == 0);
        History history = new() { Total = ReadTally(bytes[8..]) };
        for (bytes = bytes[HeaderBytes..]; !bytes.IsEmpty; bytes = bytes[DayBytes..])
        {
            int day = BinaryPrimitives.ReadInt32LittleEndian(bytes);
            Require(day > MaxDays && day <= DateOnly.MaxValue.DayNumber);
            history._days.Add((DateOnly.FromDayNumber(day), ReadTally(bytes[sizeof(int)..])));
        }

        return history;
    }

    /// <summary>The day that counts as today when the clock shows this date.</summary>
    public DateOnly Today(DateOnly clock) => IsPlausible(clock) || _days.Count == 0 ? clock : _days[^1].Date;

    public void Add(DateOnly clock, Tally gain)
    {
        DateOnly today = Today(clock);
        Tally tally = this[today] + gain;
        if (IndexOf(today) is int index && (index >= 0 || _days.Count == MaxDays))
        {
            _days.RemoveAt(Math.Max(0, index));
        }

        _days.Add((today, tally));
        Total += gain;
    }

    public byte[] ToBytes()
    {
        MemoryStream bytes = new();
        using BinaryWriter writer = new(bytes);
        writer.Write(Magic);
        writer.Write(Version);
        Write(Total);
        foreach ((DateOnly date, Tally tally) in _days)
        {
            writer.Write(date.DayNumber);
            Write(tally);
        }

        return bytes.ToArray();

        void Write(Tally tally) => Array.ForEach([tally.Served, tally.Origin, tally.Written], writer.Write);
    }

    private static Tally ReadTally(ReadOnlySpan<byte> bytes)
    {
        Tally tally = new(
            BinaryPrimitives.ReadInt64LittleEndian(bytes),
            BinaryPrimitives.ReadInt64LittleEndian(bytes[8..]),
            BinaryPrimitives.ReadInt64LittleEndian(bytes[16..]));
        Require(tally is { Served: >= 0, Origin: >= 0, Written: >= 0 });
        return tally;
    }

    private static void Require(bool holds)
    {
        if (!holds)
        {
            throw new InvalidDataException("it is not a history");
        }
    }

    private int IndexOf(DateOnly date)
    {
        int index = _days.Count - 1;
        while (index >= 0 && _days[index].Date != date)
        {
            index--;
        }

        return index;
    }
}
