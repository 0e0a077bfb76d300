using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>
/// Gives each tracked hash an entry: a dense number that indexes every other per-key array.
///
/// The index is open-addressed in groups of one cache line: 12 one-byte tags, a count of the hashes that overflowed
/// past the group, and 12 entries. One vector comparison tests all the tags, and the count ends a failed search
/// without tombstones. In a full table the mean group is two-thirds full.
///
/// Nothing is forgotten until every entry is taken. Then a hand sweeps the entries, and a new hash replaces the least
/// worthy of the next block. That is O(1), and gives a newcomer a turn of the hand to be seen again.
/// </summary>
internal sealed class KeyTable
{
    public const int BytesPerEntry = sizeof(ulong) + (GroupInts * sizeof(int) / EntriesPerGroup);

    private const int GroupInts = 16;
    private const int Lanes = 12;
    private const uint LaneMask = (1 << Lanes) - 1;
    private const int OverflowAt = 3;
    private const int EntriesAt = 4;
    private const int EntriesPerGroup = 8;

    private readonly int[] _index;
    private readonly int _firstGroup;
    private readonly int _groups;
    private int _hand;

    public KeyTable(int capacity)
    {
        Hashes = new ulong[capacity];
        _groups = (capacity / EntriesPerGroup) + 1;
        _index = GC.AllocateArray<int>((_groups + 1) * GroupInts, pinned: true);
        _firstGroup = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(_index, 0) & 63) / sizeof(int);
    }

    /// <summary>The hash of each entry below <see cref="Count"/>. No two are equal.</summary>
    public ulong[] Hashes { get; }

    public int Count { get; private set; }

    public bool IsFull => Count == Hashes.Length;

    /// <summary>Returns the hash's entry, or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(ulong hash)
    {
        int group = Home(hash);
        for (int left = _groups; left > 0; left--)
        {
            Span<int> line = Line(group);
            for (uint lanes = Match(line, Tag(hash)); lanes != 0; lanes &= lanes - 1)
            {
                int entry = line[EntriesAt + BitOperations.TrailingZeroCount(lanes)];
                if (Hashes[entry] == hash)
                {
                    return entry;
                }
            }

            if (line[OverflowAt] == 0)
            {
                break;
            }

            group = Next(group);
        }

        return -1;
    }

    /// <summary>Reads the line that a search starts in, for a prefetch. The value means nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int TouchIndex(ulong hash) => _index[_firstGroup + (Home(hash) * GroupInts)];

    /// <summary>Reads the line after that, if the search may go on there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int TouchOverflow(ulong hash)
    {
        int line = _firstGroup + (Home(hash) * GroupInts);
        return _index[Math.Min(line + (GroupInts * (_index[line + OverflowAt] != 0 ? 1 : 0)), _index.Length - 1)];
    }

    /// <summary>Reads what adding this many hashes will most likely forget, for a prefetch.</summary>
    public int TouchVictims(int count, Forgetting forgetting)
    {
        Span<int> victims = stackalloc int[IsFull ? count : 0];
        (int hand, int sum) = (_hand, 0);
        foreach (ref int victim in victims)
        {
            victim = Math.Max(0, forgetting.LeastWorthy(NextBlock(ref hand, forgetting.Block)));
        }

        foreach (int victim in victims)
        {
            sum += TouchIndex(Hashes[victim]);
        }

        return sum;
    }

    /// <summary>Most likely the hash's entry, or 0 if it seems to have none. It reads that one line only.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Guess(ulong hash)
    {
        Span<int> line = Line(Home(hash));
        uint lanes = Match(line, Tag(hash));
        int lane = BitOperations.TrailingZeroCount(lanes | (1 << (Lanes - 1)));
        return line[EntriesAt + lane] * (lanes != 0 ? 1 : 0);
    }

    /// <summary>Gives an untracked hash the next unused entry.</summary>
    public int Append(ulong hash)
    {
        Link(Count, hash);
        return Count++;
    }

    /// <summary>Gives an untracked hash an entry. In a full table, one must be forgettable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Add(ulong hash, Forgetting forgetting)
    {
        if (Count < Hashes.Length)
        {
            return Append(hash);
        }

        int victim;
        do
        {
            victim = forgetting.LeastWorthy(NextBlock(ref _hand, forgetting.Block));
        }
        while (victim < 0);

        Unlink(victim);
        Link(victim, hash);
        return victim;
    }

    public void Clear()
    {
        if (Count > 0)
        {
            Array.Clear(_index);
        }

        (Count, _hand) = (0, 0);
    }

    public void Save(ref StateWriter writer)
    {
        writer.Write(Count);
        writer.Write(_hand);
        writer.WriteBits(Hashes.AsSpan(0, Count));
    }

    public void Restore(ref StateReader reader)
    {
        int count = reader.ReadInt(Hashes.Length);
        _hand = reader.ReadInt(Hashes.Length - 1);
        while (Count < count)
        {
            ulong hash = reader.ReadBits();
            StateReader.Require(Find(hash) < 0, "a key is listed twice");
            Append(hash);
        }
    }

    /// <summary>Never 0, which marks an empty lane.</summary>
    private static byte Tag(ulong hash) => (byte)(hash | 0x80);

    private static Span<byte> Tags(Span<int> line) => MemoryMarshal.AsBytes(line);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Match(Span<int> line, byte tag) =>
        Vector128.Equals(Vector128.Create<int>(line).AsByte(), Vector128.Create(tag))
            .ExtractMostSignificantBits() & LaneMask;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int NextBlock(ref int hand, int block)
    {
        int first = Math.Min(hand, Count - block);
        hand = first + block == Count ? 0 : first + block;
        return first;
    }

    private int Home(ulong hash) => (int)(((hash >> 32) * (uint)_groups) >> 32);

    private int Next(int group) => group + 1 == _groups ? 0 : group + 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<int> Line(int group) => _index.AsSpan(_firstGroup + (group * GroupInts), GroupInts);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Link(int entry, ulong hash)
    {
        Hashes[entry] = hash;
        for (int group = Home(hash); ; group = Next(group))
        {
            Span<int> line = Line(group);
            uint empty = Match(line, 0);
            if (empty != 0)
            {
                int lane = BitOperations.TrailingZeroCount(empty);
                Tags(line)[lane] = Tag(hash);
                line[EntriesAt + lane] = entry;
                return;
            }

            line[OverflowAt]++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Unlink(int entry)
    {
        ulong hash = Hashes[entry];
        for (int group = Home(hash); ; group = Next(group))
        {
            Span<int> line = Line(group);
            for (uint lanes = Match(line, Tag(hash)); lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes);
                if (line[EntriesAt + lane] == entry)
                {
                    Tags(line)[lane] = 0;
                    return;
                }
            }

            line[OverflowAt]--;
        }
    }
}
