using System.Buffers.Text;
using System.CommandLine;
using Microsoft.Win32.SafeHandles;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Device.Commands;

internal sealed class GenerateCommand : Command
{
    private const int BrokenPipe = 32;
    private const int LongestLine = 11;

    private readonly Argument<string> _kind = new("KIND")
    {
        Description = "zipf: independent requests. zipf-rr: Zipf's totals, in the order worst for LRU. "
            + "round-robin: each key in turn. shift: Zipf, with a popular set that moves. "
            + "school: browsing, lessons for thirty and updates for ten, for a cache of a third of the catalog.",
    };

    private readonly Option<long?> _requests = Flags.Count("--requests", "The number of requests. Default: 200000.");

    private readonly Option<long?> _catalog =
        Flags.Count("--catalog", "The number of keys, which run from 0. Default: 10000.", Workload.MaxCatalog);

    private readonly Option<double?> _alpha =
        Flags.Number("--alpha", "Zipf's exponent. Default: 1; for school, 0.8.", max: 100);

    private readonly Option<long?> _period =
        Flags.Count("--period", "For shift, the requests between two moves. Default: a fifth of all.");

    private readonly Option<ulong?> _seed = Flags.Seed();

    public GenerateCommand()
        : base("generate", "Print a synthetic trace, one key a line.")
    {
        Add(_kind.AcceptOnlyFromAmong("zipf", "zipf-rr", "round-robin", "shift", "school"));
        List<Option> options = [_requests, _catalog, _alpha, _period, _seed];
        options.ForEach(Add);
        SetAction(Run);
    }

    /// <summary>
    /// The console's stream hides a closed pipe, and a FileStream would lose its place in a shared file.
    /// </summary>
    private static Stream OpenOutput()
    {
        FileStream output = new(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        return output.CanSeek ? Console.OpenStandardOutput() : output;
    }

    private static void Print(IEnumerable<int> ids, Stream output)
    {
        byte[] buffer = new byte[1 << 16];
        int used = 0;
        foreach (int id in ids)
        {
            Utf8Formatter.TryFormat(id, buffer.AsSpan(used), out int length);
            used += length;
            buffer[used++] = (byte)'\n';
            if (used > buffer.Length - LongestLine)
            {
                output.Write(buffer, 0, used);
                used = 0;
            }
        }

        output.Write(buffer, 0, used);
    }

    private void Run(ParseResult parsed)
    {
        long requests = parsed.GetValue(_requests) ?? 200_000;
        int catalog = (int?)parsed.GetValue(_catalog) ?? 10_000;
        double alpha = parsed.GetValue(_alpha) ?? 1;
        ulong seed = parsed.GetValue(_seed) ?? 1;
        IEnumerable<int> ids = parsed.GetValue(_kind) switch
        {
            "zipf" => Workload.Zipf(requests, catalog, alpha, seed),
            "zipf-rr" => Workload.ZipfRoundRobin(requests, catalog, alpha, seed),
            "round-robin" => Workload.RoundRobin(requests, catalog),
            "school" => Workload.SchoolDays(requests, catalog, parsed.GetValue(_alpha) ?? School.Alpha, seed),
            _ => Workload.Shift(requests, catalog, parsed.GetValue(_period) ?? ((requests + 4) / 5), alpha, seed),
        };
        try
        {
            using Stream output = OpenOutput();
            Print(ids, output);
        }
        catch (IOException error) when (error.HResult == BrokenPipe)
        {
            // The reader has all that it wanted, as with `| head`.
        }
    }
}
