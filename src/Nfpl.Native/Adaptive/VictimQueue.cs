using System.Numerics;
using System.Runtime.CompilerServices;

namespace Nfpl.Native;

/// <summary>
/// The unpinned residents, in a list for each <see cref="Grade"/>, oldest first. Each list knows its load, so whether
/// the residents below a bid would make room for it is answered without visiting one of them, however large the object.
/// </summary>
internal sealed class VictimQueue(Residents residents, Strays strays)
{
    private const int WordBits = 64;

    private readonly SlotLists _lists = new(residents, Grade.Count);

    // A bit for each grade that has residents.
    private readonly ulong[] _occupied = new ulong[Grade.Count / WordBits];

    /// <summary>The next victim. There must be one.</summary>
    public int Lowest => _lists.Oldest(NextOccupied(0));

    /// <summary>A grade's oldest resident, or a negative number.</summary>
    public int OldestOf(byte grade) => _lists.Oldest(grade);

    /// <summary>Whether the residents with grades in a range would cover a shortage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Covers(Load shortage, int from, int below)
    {
        for (int grade = NextOccupied(from); grade < below && shortage.Any; grade = NextOccupied(grade + 1))
        {
            shortage -= _lists.LoadOf(grade);
        }

        return !shortage.Any;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int slot, byte grade)
    {
        residents[slot].Grade = grade;
        _lists.Append(grade, slot);
        _occupied[grade / WordBits] |= 1UL << grade;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Remove(int slot)
    {
        byte grade = residents[slot].Grade;
        _lists.Remove(grade, slot);
        _occupied[grade / WordBits] &= ~((_lists.LoadOf(grade).Items == 0 ? 1UL : 0) << grade);
    }

    /// <summary>Makes a resident the newest of a grade.</summary>
    public void Move(int slot, byte grade)
    {
        bool wasProtected = residents[slot].Grade == Grade.Protected;
        bool changesStrayList = wasProtected != (grade == Grade.Protected) && strays.Drop(slot);
        Remove(slot);
        Add(slot, grade);
        if (changesStrayList)
        {
            strays.Add(slot);
        }
    }

    public void Clear()
    {
        _lists.Clear();
        Array.Clear(_occupied);
    }

    /// <summary>Whether the lists add up to the unpinned residents. O(C), for audits.</summary>
    public bool IsSound()
    {
        Load all = default;
        for (int grade = 0; grade < Grade.Count; grade++)
        {
            all += _lists.LoadOf(grade);
            if (!_lists.AddsUp(grade) || _lists.LoadOf(grade).Any != (NextOccupied(grade) == grade))
            {
                return false;
            }
        }

        return all == residents.Used - residents.Pinned;
    }

    public void Save(ref StateWriter writer)
    {
        for (int grade = 0; grade < Grade.Count; grade++)
        {
            _lists.Save(ref writer, grade);
        }
    }

    public void Restore(ref StateReader reader, int entries)
    {
        for (int grade = 0; grade < Grade.Count; grade++)
        {
            _lists.Restore(ref reader, grade, entries);
            for (int slot = _lists.Oldest(grade); slot >= 0; slot = _lists.Newer(slot))
            {
                residents[slot].Grade = (byte)grade;
                _occupied[grade / WordBits] |= 1UL << grade;
            }
        }
    }

    /// <summary>The first grade from this one up that has residents, or <see cref="Grade.Count"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int NextOccupied(int grade)
    {
        for (; grade < Grade.Count; grade = (grade | (WordBits - 1)) + 1)
        {
            if (_occupied[(uint)grade / WordBits] >> grade is ulong bits and not 0)
            {
                return grade + BitOperations.TrailingZeroCount(bits);
            }
        }

        return Grade.Count;
    }
}
