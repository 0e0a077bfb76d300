using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Nfpl.Native;

/// <summary>
/// What each class of key is worth, as a <see cref="Grade"/>.
///
/// Its <i>index</i> at an age is the best ratio, over how much longer to keep it, of the chance of a reuse to the
/// expected time held. Its <i>bid</i> is the index at age 0 with a price taken off the chance: w / (1 + w) for a write
/// cost of w.
/// </summary>
/// <param name="prices">Those that bids are needed for.</param>
internal sealed class IndexTable(float[] prices)
{
    private const int Buckets = Ages.Buckets;
    private const int Lanes = Rows.Lanes;

    // Under a tight budget room is nearly free, and any key would repay its write if it were kept for ever at the
    // prior's rate. So those bids count only the reuses of the first 32 capacities.
    private const int TightHorizon = 21;

    // Keeps products clear of subnormal numbers, which are slow.
    private const float Negligible = 1e-9f;

    // For each class, its index at each age and then its bid at each price.
    private readonly byte[] _grades = new byte[BytesFor(prices.Length)];
    private readonly int _stride = Buckets + prices.Length;

    public static int BytesFor(int prices) => KeyClass.Count * (Buckets + prices);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte IndexOf(int keyClass, int bucket) => _grades[(keyClass * _stride) + bucket];

    /// <summary><see cref="Grade.Expendable"/> if no chance is worth the price.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte BidOf(int keyClass, int price) => _grades[(keyClass * _stride) + Buckets + price];

    /// <summary>Works out a class's grades from its rate of reuse at each age.</summary>
    /// <param name="keyClass">The class.</param>
    /// <param name="rates">Its rate in each bucket.</param>
    /// <param name="known">How many buckets the statistics are old enough to know.</param>
    public void Compute(int keyClass, ReadOnlySpan<float> rates, int known)
    {
        // For a key that enters each bucket: the chance that it is not reused there, and the time that it stays.
        Span<float> survival = stackalloc float[Buckets + Lanes];
        Span<float> stay = stackalloc float[Buckets + Lanes];
        survival.Fill(1);
        for (int age = 0; age < Buckets; age += Lanes)
        {
            Vector128<float> width = Ages.Edges.At(age + 1) - Ages.Edges.At(age);
            Vector128<float> reuses = rates.At(age) * width;
            Vector128<float> growth = Ages.Growth(reuses);
            Vector128<float> left = Vector128<float>.One / (Vector128<float>.One + (reuses * growth));
            UnlessNegligible(left).CopyTo(survival[age..]);
            (width * growth * left).CopyTo(stay[age..]);
        }

        Span<byte> grades = GradesOf(keyClass);
        for (int first = 0; first < Buckets; first += Lanes)
        {
            Vector128<float> best = BestRatios(survival[first..], stay[first..]);
            for (int lane = 0; lane < Lanes; lane++)
            {
                grades[first + lane] = Math.Max(Grade.Of(best[lane]), Grade.Lowest);
            }
        }

        for (int price = 0; price < prices.Length; price++)
        {
            int horizon = price == 0 ? Buckets : Math.Min(known, TightHorizon);
            grades[Buckets + price] = Grade.Of(Bid(survival[..horizon], stay, prices[price]));
        }
    }

    public void Copy(int from, int to) => GradesOf(from).CopyTo(GradesOf(to));

    /// <summary>A class that is graded as the one before it takes one byte.</summary>
    public void Save(ref StateWriter writer)
    {
        for (int keyClass = 0; keyClass < KeyClass.Count; keyClass++)
        {
            bool repeats = keyClass > 0 && GradesOf(keyClass).SequenceEqual(GradesOf(keyClass - 1));
            writer.Write(repeats);
            if (!repeats)
            {
                GradesOf(keyClass).CopyTo(writer.Take(_stride));
            }
        }
    }

    public void Restore(ref StateReader reader)
    {
        for (int keyClass = 0; keyClass < KeyClass.Count; keyClass++)
        {
            bool repeats = reader.ReadInt(Math.Min(keyClass, 1)) == 1;
            (repeats ? GradesOf(keyClass - 1) : reader.Take(_stride)).CopyTo(GradesOf(keyClass));
        }

        StateReader.Require(!_grades.AsSpan().ContainsAnyExceptInRange((byte)0, Grade.Highest), "a grade is too high");
    }

    /// <summary>The indexes of four ages at once: lane i starts at the i-th bucket given.</summary>
    private static Vector128<float> BestRatios(ReadOnlySpan<float> survival, ReadOnlySpan<float> stay)
    {
        Vector128<float> left = Vector128<float>.One;
        (Vector128<float> time, Vector128<float> best) = (default, default);
        for (int step = 0; step < survival.Length - Lanes && left != Vector128<float>.Zero; step++)
        {
            time += left * stay.At(step);
            left = UnlessNegligible(left * survival.At(step));
            best = Vector128.MaxNative(best, (Vector128<float>.One - left) / time);
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> UnlessNegligible(Vector128<float> chances) =>
        chances & Vector128.GreaterThan(chances, Vector128.Create(Negligible));

    private static float Bid(ReadOnlySpan<float> survival, ReadOnlySpan<float> stay, float price)
    {
        (float left, float time, float best) = (1, 0, 0);
        for (int age = 0; age < survival.Length && left > Negligible; age++)
        {
            time += left * stay[age];
            left *= survival[age];
            best = float.MaxNative(best, (1 - left - price) / time);
        }

        return best;
    }

    private Span<byte> GradesOf(int keyClass) => _grades.AsSpan(keyClass * _stride, _stride);
}
