namespace Nfpl.Simulation.Replay;

/// <summary>The means of several runs of one policy, and their spread.</summary>
internal sealed class Outcome(IReadOnlyList<Run> runs)
{
    public int Runs => runs.Count;

    public long Requests => runs[0].Requests;

    public double Misses => MissesAt(Requests);

    public double MissRatio => Misses / Requests;

    public double MissedBytes => Mean(run => (double)run.MissedBytes);

    public double OriginBytes => Mean(run => (double)run.OriginBytes);

    /// <summary>The most residents that any run had, and their sizes then.</summary>
    public (int Items, long Bytes) Peak => runs.MaxBy(run => run.Peak.Items)!.Peak;

    public long Admissions => (long)Math.Round(Mean(run => run.Admissions));

    public Int128 AdmittedBytes
    {
        get
        {
            Int128 sum = Runs / 2;
            foreach (Run run in runs)
            {
                sum += run.AdmittedBytes;
            }

            return sum / Runs;
        }
    }

    public double Seconds => Mean(run => run.Elapsed.TotalSeconds);

    /// <summary>The sample variance of the miss ratio; 0 for one run.</summary>
    public double Variance
    {
        get
        {
            double mean = MissRatio;
            return Mean(run => (run.MissRatio - mean) * (run.MissRatio - mean)) * Runs / Math.Max(1, Runs - 1);
        }
    }

    /// <summary>Half the width of the 95% confidence interval of the miss ratio.</summary>
    public double Interval => StudentT(Runs - 1) * Math.Sqrt(Variance / Runs);

    public double MissesAt(long position) => Mean(run => run.MissesAt(position));

    /// <summary>The 97.5% quantile: tabled for few degrees of freedom, and from there on by its series.</summary>
    private static double StudentT(double freedom) => freedom switch
    {
        <= 1 => 12.706,
        2 => 4.303,
        3 => 3.182,
        4 => 2.776,
        _ => 1.96 + ((2.3723 + ((2.8225 + (2.5558 / freedom)) / freedom)) / freedom),
    };

    private double Mean(Func<Run, double> measure)
    {
        double sum = 0;
        foreach (Run run in runs)
        {
            sum += measure(run);
        }

        return sum / Runs;
    }
}
