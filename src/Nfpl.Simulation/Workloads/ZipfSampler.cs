namespace Nfpl.Simulation.Workloads;

/// <summary>Draws ranks 0..N-1, rank i in proportion to 1/(i+1)^alpha, in constant time.</summary>
/// <remarks>
/// Walker's alias method: N equally likely columns, each shared by its own rank (with probability <c>_keep</c>)
/// and one other (<c>_alias</c>). Weights fall with rank, so the overfull columns are a prefix and need no work list.
/// </remarks>
internal sealed class ZipfSampler
{
    private readonly double[] _keep;
    private readonly int[] _alias;

    public ZipfSampler(int catalog, double alpha)
    {
        _keep = new double[catalog];
        _alias = new int[catalog];
        double total = 0;
        for (int rank = catalog - 1; rank >= 0; rank--)
        {
            total += _keep[rank] = Math.Pow(rank + 1, -alpha);
        }

        int donor = 0;
        for (int rank = 0; rank < catalog; rank++)
        {
            _keep[rank] *= catalog / total;
            donor = _keep[rank] >= 1 ? rank : donor;
        }

        // A donor that has given too much joins the short columns, which are topped up from the last one down.
        for (int column = catalog - 1; column > donor; column--)
        {
            _alias[column] = donor;
            _keep[donor] -= 1 - _keep[column];
            if (_keep[donor] < 1 && donor > 0)
            {
                donor--;
            }
        }

        _keep.AsSpan(0, donor + 1).Fill(1);
    }

    public int Next(RandomSource random)
    {
        double point = random.NextDouble() * _keep.Length;
        int column = (int)point;
        return point - column < _keep[column] ? column : _alias[column];
    }
}
