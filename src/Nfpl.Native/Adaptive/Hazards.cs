namespace Nfpl.Native;

/// <summary>
/// Estimates each class's rate of reuse at each age, in reuses per capacity of time.
///
/// Most cells have too few intervals to stand alone. So a rate starts as a prior, in proportion to the count, and is
/// multiplied by (reuses + k) / (expected + k) over one pool of cells after another, from coarse to fine. A pool with
/// little evidence leaves the rate as it was. Each age also counts its two neighbours, at half weight. The
/// <see cref="Trend"/> comes last.
/// </summary>
internal sealed class Hazards
{
    public const int Pools = 4;
    public const int RowCells = KeyClass.Rows * Buckets;
    public const int Bytes = (((5 * RowCells) + (2 * GapCells)) * sizeof(float)) + Trend.Bytes;
    public const float MaxEvidence = 1e32f;

    private const int Buckets = Ages.Buckets;
    private const int Gaps = KeyClass.Gaps;
    private const int GapCells = Gaps * Gaps * Buckets;
    private const float Prior = 0.5f;
    private const float ScanCount = 0.25f;
    private const float Neighbour = 0.5f;
    private const float GapsStrength = 64;
    private const float MinRate = 1e-9f;
    private const float MaxRate = 1e6f;

    private readonly Trend _trend = new();

    // By row and age.
    private readonly float[] _rates = new float[RowCells];
    private readonly float[] _reuses = new float[RowCells];
    private readonly float[] _exposure = new float[RowCells];

    // The finest pool, by both gaps and age. It is gathered class by class, against the rates of the round before.
    private readonly float[] _gapReuses = new float[GapCells];
    private readonly float[] _gapExpected = new float[GapCells];

    // Scratch for one pool.
    private readonly float[] _poolReuses = new float[RowCells];
    private readonly float[] _poolExpected = new float[RowCells];

    /// <summary>Each pool's k.</summary>
    private static ReadOnlySpan<float> Strengths => [16, 48, 32, 64];

    /// <summary>The factor that a pool's evidence at an age, and at its neighbours, calls for.</summary>
    public static float Ratio(ReadOnlySpan<float> reuses, ReadOnlySpan<float> expected, int age, float strength) =>
        (Smoothed(reuses, age) + strength) / (Smoothed(expected, age) + strength);

    public void Restart(float elapsed)
    {
        _trend.Clear();
        StartFromPrior(elapsed);
    }

    /// <summary>Forgets the evidence of the last round. The rates stay.</summary>
    public void ClearEvidence()
    {
        Array.Clear(_reuses);
        Array.Clear(_exposure);
        Array.Clear(_gapReuses);
        Array.Clear(_gapExpected);
    }

    public void AddEvidence(int keyClass, ReadOnlySpan<float> reuses, ReadOnlySpan<float> exposure)
    {
        (int row, int gaps) = (keyClass / Gaps * Buckets, keyClass % (Gaps * Gaps) * Buckets);
        for (int age = 0; age < Buckets; age++)
        {
            _reuses[row + age] += reuses[age];
            _exposure[row + age] += exposure[age];
            _gapReuses[gaps + age] += reuses[age];
            _gapExpected[gaps + age] += exposure[age] * _rates[row + age];
        }
    }

    /// <summary>Sets every rate to the prior: half the count's own rate, falling slowly with age.</summary>
    /// <param name="elapsed">For how many capacities the counts have been kept.</param>
    public void StartFromPrior(float elapsed)
    {
        float span = Ages.SpanOf(Histories.HalfLife, elapsed);
        for (int age = 0; age < Buckets; age++)
        {
            float perCount = Prior / span / MathF.Sqrt(MathF.Sqrt(1 + Ages.Edges[age]));
            for (int level = 0; level < KeyClass.Levels; level++)
            {
                float count = level == 0 ? ScanCount : MathF.Sqrt(MathF.Sqrt(1 << ((2 * level) - 1)));
                for (int gap = 0; gap < Gaps; gap++)
                {
                    _rates[(((level * Gaps) + gap) * Buckets) + age] = Math.Min(count * perCount, MaxRate);
                }
            }
        }
    }

    /// <summary>Corrects every rate by one of the <see cref="Pools"/>, which must come in order.</summary>
    public void Correct(int pool)
    {
        Array.Clear(_poolReuses);
        Array.Clear(_poolExpected);
        for (int row = 0; row < KeyClass.Rows; row++)
        {
            (int cell, int pooled) = (row * Buckets, GroupOf(pool, row) * Buckets);
            for (int age = 0; age < Buckets; age++)
            {
                _poolReuses[pooled + age] += _reuses[cell + age];
                _poolExpected[pooled + age] += _exposure[cell + age] * _rates[cell + age];
            }
        }

        for (int row = 0; row < KeyClass.Rows; row++)
        {
            (int cell, int pooled) = (row * Buckets, GroupOf(pool, row) * Buckets);
            for (int age = 0; age < Buckets; age++)
            {
                _rates[cell + age] = Bounded(_rates[cell + age] * Ratio(
                    _poolReuses.AsSpan(pooled, Buckets), _poolExpected.AsSpan(pooled, Buckets), age, Strengths[pool]));
            }
        }
    }

    /// <summary>Ends a round, in which the evidence of the one before kept this share of its weight.</summary>
    public void UpdateTrend(float kept) => _trend.Update(_reuses, _exposure, _rates, kept);

    /// <summary>The rates of a row's classes that have no evidence of their own.</summary>
    public void OfRow(int row, Span<float> rates)
    {
        for (int age = 0; age < Buckets; age++)
        {
            rates[age] = Bounded(_rates[(row * Buckets) + age] * Bounded(_trend.RatioOf(row, age)));
        }
    }

    public void OfClass(int keyClass, ReadOnlySpan<float> ofRow, Span<float> rates)
    {
        int gaps = keyClass % (Gaps * Gaps) * Buckets;
        for (int age = 0; age < Buckets; age++)
        {
            float ratio = (_gapReuses[gaps + age] + GapsStrength) / (_gapExpected[gaps + age] + GapsStrength);
            rates[age] = Bounded(ofRow[age] * ratio);
        }
    }

    public void Save(ref StateWriter writer)
    {
        writer.WriteRuns(_rates);
        writer.WriteRuns(_reuses);
        writer.WriteRuns(_exposure);
        writer.WriteRuns(_gapReuses);
        writer.WriteRuns(_gapExpected);
        _trend.Save(ref writer);
    }

    public void Restore(ref StateReader reader)
    {
        reader.ReadRuns(_rates, MaxRate);
        reader.ReadRuns(_reuses, MaxEvidence);
        reader.ReadRuns(_exposure, MaxEvidence / MaxRate);
        reader.ReadRuns(_gapReuses, MaxEvidence);
        reader.ReadRuns(_gapExpected, MaxEvidence);
        _trend.Restore(ref reader);
    }

    /// <summary>Which rows share their evidence: all; those of a level; of a gap; of a gap and a band.</summary>
    private static int GroupOf(int pool, int row) => pool switch
    {
        0 => 0,
        1 => row / Gaps,
        2 => row % Gaps,
        _ => (KeyClass.BandOf(row) * Gaps) + (row % Gaps),
    };

    private static float Smoothed(ReadOnlySpan<float> byAge, int age) =>
        byAge[age] + (Neighbour * ((age > 0 ? byAge[age - 1] : 0) + (age + 1 < Buckets ? byAge[age + 1] : 0)));

    private static float Bounded(float rate) => Ages.Clamp(rate, MinRate, MaxRate);
}
