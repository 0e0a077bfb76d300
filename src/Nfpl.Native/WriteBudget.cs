namespace Nfpl.Native;

/// <summary>Bytes that an admission would write, and the budget to ask. The default value is always allowed.</summary>
internal readonly struct Write(WriteBudget? budget, long bytes, double worth)
{
    /// <summary>Spends the bytes if the budget agrees. Ask once, when nothing else can stop the admission.</summary>
    public bool Allowed() => budget is null || budget.TrySpend(bytes, worth);
}

/// <summary>
/// A token bucket of bytes, kept in exact integers, so that no span of time admits more than its rate plus the burst.
///
/// A bucket alone would serve whoever came first. So a fading histogram keeps the worth of recent candidates' bytes,
/// and once the bucket is under half full, a candidate must be among the best of them: in the best half at a quarter
/// full, in the best tenth at a twentieth. The level settles where the best candidates just use up the rate.
/// </summary>
internal sealed class WriteBudget(long bytesPerDay, long burstBytes)
{
    // Two grades for each doubling of worth, from 2^-40 to 2^24.
    private const int Grades = 128;
    private const int LowestGrade = (1023 - 40) * 2;
    private const int CandidatesPerHalving = 1024;

    private readonly double[] _bytesByGrade = new double[Grades];
    private readonly long _burstBytes = burstBytes;
    private int _sinceHalving;

    // Earned and not yet a whole byte, in bytes times ticks.
    private long _remainder;

    /// <summary>Below zero only after <see cref="Spend"/>.</summary>
    public long Available { get; private set; } = burstBytes;

    public long Refusals { get; private set; }

    public void Advance(TimeSpan elapsed)
    {
        Int128 byteTicks = ((Int128)bytesPerDay * elapsed.Ticks) + _remainder;
        (Int128 earned, Int128 remainder) = Int128.DivRem(byteTicks, TimeSpan.TicksPerDay);
        _remainder = (long)remainder;
        Add(earned);
    }

    /// <summary>Spends the bytes if they are there and the candidate is good enough, as infinite worth is.</summary>
    public bool TrySpend(long bytes, double worth)
    {
        if (bytes == 0)
        {
            return true;
        }

        if (bytes > _burstBytes || !(double.IsInfinity(worth) || IsAmongBest(bytes, worth)) || bytes > Available)
        {
            Refusals++;
            return false;
        }

        Available -= bytes;
        return true;
    }

    /// <summary>Charges bytes that are written already. A negative amount gives back bytes that never were.</summary>
    public void Spend(long bytes) => Add(-(Int128)bytes);

    /// <summary>Goes on from another budget's level, so that changing the settings earns nothing.</summary>
    public void Inherit(WriteBudget other)
    {
        Available = Math.Min(other.Available, _burstBytes);
        (Refusals, _remainder, _sinceHalving) = (other.Refusals, other._remainder, other._sinceHalving);
        other._bytesByGrade.CopyTo(_bytesByGrade, 0);
    }

    public void Save(ref StateWriter writer)
    {
        writer.WriteBits((ulong)Available);
        writer.Write(_remainder);
        writer.Write(Refusals);
        writer.Write(_sinceHalving);
        foreach (double bytes in _bytesByGrade)
        {
            writer.WriteDouble(bytes);
        }
    }

    public void Restore(ref StateReader reader)
    {
        Available = (long)reader.ReadBits();
        StateReader.Require(Available <= _burstBytes, "the write budget exceeds its burst");
        _remainder = reader.ReadLong(TimeSpan.TicksPerDay - 1);
        Refusals = reader.ReadLong(StateReader.MaxTotal);
        _sinceHalving = reader.ReadInt(CandidatesPerHalving - 1);
        foreach (ref double bytes in _bytesByGrade.AsSpan())
        {
            bytes = reader.ReadDouble();
        }
    }

    private void Add(Int128 bytes) => Available = (long)Int128.Clamp(Available + bytes, long.MinValue, _burstBytes);

    private bool IsAmongBest(long bytes, double worth)
    {
        int grade = Math.Clamp((int)(BitConverter.DoubleToInt64Bits(worth) >> 51) - LowestGrade, 0, Grades - 1);
        _bytesByGrade[grade] += bytes;
        if (++_sinceHalving == CandidatesPerHalving)
        {
            _sinceHalving = 0;
            foreach (ref double recent in _bytesByGrade.AsSpan())
            {
                recent = Math.Floor(recent / 2);
            }
        }

        double openShare = 2.0 * Available / _burstBytes;
        if (openShare >= 1)
        {
            return true;
        }

        // Counting half of its equals as better keeps a reserve when all candidates are alike.
        double better = _bytesByGrade[grade] / 2;
        double all = 0;
        for (int other = 0; other < Grades; other++)
        {
            all += _bytesByGrade[other];
            better += other > grade ? _bytesByGrade[other] : 0;
        }

        return better <= openShare * all;
    }
}
