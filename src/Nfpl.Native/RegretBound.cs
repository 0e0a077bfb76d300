namespace Nfpl.Native;

/// <summary>The paper's guarantee, for objects of equal size.</summary>
public static class RegretBound
{
    /// <summary>
    /// The most that NFPL is expected to miss beyond the best fixed set, on any trace of this length:
    /// 2·sqrt(2BC)/(pq) · (sqrt(T) + B/(2·sqrt(T))).
    /// </summary>
    public static double Misses(long requests, int capacity, PolicyOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(requests);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(capacity);
        ArgumentNullException.ThrowIfNull(options);
        double root = Math.Sqrt(requests);
        double scale = 2 * Math.Sqrt(2.0 * options.Batch * capacity) / options.CountedShare;
        return scale * (root + (options.Batch / (2 * root)));
    }
}
