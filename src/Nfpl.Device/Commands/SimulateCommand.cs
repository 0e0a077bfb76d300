using System.CommandLine;
using Nfpl.Native;
using Nfpl.Simulation.Caches;
using Nfpl.Simulation.Replay;
using Nfpl.Simulation.Reports;
using Nfpl.Simulation.Traces;

namespace Nfpl.Device.Commands;

internal sealed class SimulateCommand : Command
{
    private static readonly SimulatedPolicy[] DefaultPolicies =
        [SimulatedPolicy.Adaptive, SimulatedPolicy.LNfpl, SimulatedPolicy.Lru, SimulatedPolicy.S3Fifo];

    private readonly Argument<string> _trace = new("TRACE")
    {
        Description = "A log or a trace: plain, gzip or zstd. - or nothing reads standard input.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<long[]> _items = Flags.List(
        "--items",
        "N",
        "Capacities in objects. Alone, it ignores sizes.",
        text => Flags.ParseCount(text, ControllerOptions.MaxItems));

    private readonly Option<long[]> _bytes =
        Flags.List("--bytes", "SIZE", "Capacities such as 20GiB.", Flags.ParseSize);

    private readonly Option<SimulatedPolicy[]> _policies = Flags.List(
        "--policy",
        "NAME",
        $"Any of {SimulatedPolicy.Names}. Default: {string.Join(',', DefaultPolicies.AsEnumerable())}.",
        SimulatedPolicy.Parse);

    private readonly Option<bool> _json = new("--json") { Description = "Print JSON instead of a table." };
    private readonly Option<string> _html = HtmlFlag.Create();
    private readonly Option<long?> _runs = Flags.Count("--runs", "Average over this many seeds. Default: 1.", 1000);

    private readonly Option<bool> _prefetch = new("--prefetch")
    {
        Description = "Run l-, s- and d-nfpl as the paper does, with a known catalog and free prefetch.",
    };

    private readonly TraceFlags _traceFlags = new();
    private readonly PolicyFlags _policyFlags = new();

    public SimulateCommand()
        : base("simulate", "Replay a log or a trace, and compare policies and capacities.")
    {
        Add(_trace);
        List<Option> options =
            [_items, _bytes, _policies, _json, _html, .. _traceFlags.All, .. _policyFlags.All, _runs, _prefetch];
        options.ForEach(Add);
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        string path = parsed.GetValue(_trace)
            ?? (Console.IsInputRedirected ? "-" : throw CommandException.BadInput("Name a trace, or pipe one in."));
        string? html = parsed.GetValue(_html);
        HtmlFlag.Check(html, path);
        SimulationPlan plan = Plan(parsed);

        using TraceReader reader = _traceFlags.Open(path, parsed, ignoreSizes: plan.Capacities[0].Bytes is null);
        if (plan.Policies.Contains(SimulatedPolicy.DNfpl) && plan.Options.Batch == 1)
        {
            Console.Error.WriteLine("nfpl: d-nfpl ranks all keys at each request, which is slow. Try --batch 100.");
        }

        SimulationResult result;
        using (ProgressLine progress = new())
        {
            result = Simulator.Simulate(reader, plan, progress.Show);
        }

        if (parsed.GetValue(_json))
        {
            SimulationJson.Write(result, Console.OpenStandardOutput());
        }
        else
        {
            SimulationText.Write(result, Console.Out);
        }

        foreach (string warning in SimulationText.Warnings(result))
        {
            Console.Error.WriteLine($"nfpl: {warning}");
        }

        if (html is not null)
        {
            File.WriteAllText(html, SimulationPage.Render(result));
        }
    }

    private SimulationPlan Plan(ParseResult parsed)
    {
        List<Capacity> capacities = (parsed.GetValue(_items) ?? [], parsed.GetValue(_bytes) ?? []) switch
        {
            ([], []) => throw CommandException.BadInput("Give a capacity: --items N or --bytes SIZE."),
            (var items, []) => [.. items.Select(n => new Capacity((int)n))],
            ([], var bytes) => [.. bytes.Select(n => new Capacity(null, n))],
            ([long items], var bytes) => [.. bytes.Select(n => new Capacity((int)items, n))],
            (var items, [long bytes]) => [.. items.Select(n => new Capacity((int)n, bytes))],
            _ => throw CommandException.BadInput("Only one of --items and --bytes may list several capacities."),
        };
        SimulationPlan plan = new(parsed.GetValue(_policies) is [_, ..] named ? named : DefaultPolicies, capacities)
        {
            Options = _policyFlags.Read(parsed),
            Runs = (int?)parsed.GetValue(_runs) ?? 1,
            Prefetch = parsed.GetValue(_prefetch),
            Charts = parsed.GetValue(_html) is not null,
        };
        try
        {
            plan.Validate();
            return plan;
        }
        catch (OptionException error)
        {
            throw CommandException.BadInput(_policyFlags.Explain(error));
        }
    }
}
