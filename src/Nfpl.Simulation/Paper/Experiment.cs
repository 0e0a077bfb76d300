using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Replay;

namespace Nfpl.Simulation.Paper;

/// <summary>A policy as an experiment sets it up, with what the paper prints for it, if anything.</summary>
internal sealed record Contender(string Name, SimulatedPolicy Policy, PolicyOptions Options, Printed? Printed = null)
{
    /// <summary>The share of the observed requests that are counted: b/B, or q.</summary>
    public double SamplingRate =>
        Options.SamplesPerBatch is int samples ? (double)samples / Options.Batch : Options.SampleProbability;
}

/// <summary>Several contenders on the same draws of one trace, at one capacity.</summary>
internal sealed class Experiment(PaperTrace trace, int requests, int capacity, int runs, List<Contender> contenders)
{
    private readonly List<Run[]> _runs = contenders.ConvertAll(_ => new Run[runs]);

    public PaperTrace Trace => trace;

    public int Requests { get; } = Math.Min(requests, trace.Length);

    public int Capacity => capacity;

    public int Runs => runs;

    public IReadOnlyList<Contender> Contenders => contenders;

    /// <summary>Does all runs of the experiments, on all cores.</summary>
    public static void Perform(IEnumerable<Experiment> experiments, ulong seed, Action<string>? progress = null)
    {
        List<Action> jobs = [];
        foreach (Experiment experiment in experiments)
        {
            foreach (int run in Enumerable.Range(0, experiment.Runs))
            {
                jobs.Add(() => experiment.Perform(run, seed));
            }
        }

        Cores.Share(jobs.Count, job =>
        {
            progress?.Invoke($"run {job + 1} of {jobs.Count}");
            jobs[job]();
        });
    }

    public Outcome OutcomeOf(Contender contender) => new(_runs[contenders.IndexOf(contender)]);

    private void Perform(int run, ulong firstSeed)
    {
        ulong seed = unchecked(firstSeed + (ulong)run);

        // The trace must owe nothing to the seed of the noise.
        RecordedTrace drawn = trace.Draw(Requests, seed ^ (1UL << 62));
        for (int i = 0; i < contenders.Count; i++)
        {
            PolicyOptions options = contenders[i].Options with { Seed = seed };
            _runs[i][run] = Run.Through(drawn, contenders[i].Policy, new Capacity(capacity), options);
        }
    }
}
