namespace Nfpl.Simulation.Paper;

/// <summary>A row of the tables in the paper's supplementary material.</summary>
internal sealed record Printed(double MissRatio, double Variance, double Seconds)
{
    /// <summary>
    /// The rows for L-NFPL, S-NFPL, D-NFPL, LFU and LRU; null for a trace that the paper does not have.
    /// </summary>
    public static Printed[]? Table(PaperTrace trace, double p) =>
        trace == PaperTrace.Zipf ? Zipf(p) : trace == PaperTrace.ZipfRoundRobin ? ZipfRoundRobin(p) : null;

    private static Printed[] Zipf(double p) => p switch
    {
        1 => [new(.49, 1.27e-4, .377), new(.48, 1.36e-4, .426), new(.48, 6.17e-5, 5.48), new(.47, 1.11e-6, .35),
            new(.61, .49e-7, .982)],
        0.7 => [new(.49, 1.9e-4, .285), new(.48, 2.23e-4, .311), new(.48, 1.33e-4, 1.2), new(.47, 7.32e-6, .26),
            new(.61, 2.86e-4, .72)],
        _ => [new(.51, 1.56e-2, .281), new(.51, 1.56e-2, .254), new(.5, 1.58e-4, 1.03), new(.51, 1.54e-2, .246),
            new(.62, 1.11e-2, .278)],
    };

    private static Printed[] ZipfRoundRobin(double p) => p switch
    {
        1 => [new(.48, 1.7e-4, .369), new(.49, 1.12e-4, .423), new(.48, 1.09e-4, 3.11), new(.57, 1.07e-6, .363),
            new(.57, 1.11e-6, .915)],
        0.7 => [new(.49, 2.32e-4, .277), new(.49, 1.26e-4, .313), new(.48, 1.27e-4, 1.22), new(.5, 1.48e-4, .26),
            new(.54, 2.26e-4, .664)],
        _ => [new(.51, 6.32e-4, .271), new(.5, 6.36e-4, .247), new(.51, 7.98e-4, 1.04), new(.5, 4.64e-4, .238),
            new(.48, 1.69e-4, .267)],
    };
}
