using System.Buffers.Text;
using System.CommandLine;
using System.Diagnostics;
using Nfpl.Device.Client;
using Nfpl.Simulation;
using Nfpl.Simulation.Traces;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Device.Commands;

internal static class DriveCommand
{
    private const int Requests = 1_000_000;
    private const int Catalog = 100_000;
    private const int RequestsPerReport = 16_384;

    public static Command Create()
    {
        Argument<string?> trace = new("TRACE")
        {
            Description = "A trace or log, or - for standard input. Without one, a million Zipf requests.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        SocketOption socket = new();
        Option<bool> json = new("--json") { Description = "Print the result as one line of JSON." };
        TraceFlags flags = new();
        Command command = new("drive", "Act as a cache that obeys the running daemon, which learns from it.")
        {
            trace, socket, json,
        };
        foreach (Option flag in flags.All)
        {
            command.Add(flag);
        }

        command.SetAction(parsed =>
        {
            using TraceReader? reader =
                parsed.GetValue(trace) is string path ? flags.Open(path, parsed, ignoreSizes: false) : null;
            using DaemonClient daemon = socket.Connect(parsed);
            Drive(daemon, reader, parsed.GetValue(json));
        });
        return command;
    }

    private static void Drive(DaemonClient daemon, TraceReader? trace, bool json)
    {
        // Refuses another program's socket before anything is sent that could change it.
        daemon.ReadInfo();
        EmulatedCache cache = new(daemon);
        long start = Stopwatch.GetTimestamp();
        if (trace is null)
        {
            SendZipf(cache);
        }
        else
        {
            SendTrace(cache, trace);
        }

        cache.Finish();
        Console.Write(json ? ToJson(cache, trace) : ToText(cache, trace, Stopwatch.GetElapsedTime(start)));
    }

    private static void SendZipf(EmulatedCache cache)
    {
        Span<byte> key = stackalloc byte[16];
        foreach (int id in Workload.Zipf(Requests, Catalog))
        {
            Utf8Formatter.TryFormat(id, key, out int length);
            cache.Request(key[..length], 1);
        }
    }

    private static void SendTrace(EmulatedCache cache, TraceReader trace)
    {
        using (ProgressLine progress = new())
        {
            for (long sent = 1; trace.TryRead(out ReadOnlySpan<byte> key, out long size); sent++)
            {
                cache.Request(key, size);
                if (sent % RequestsPerReport == 0)
                {
                    progress.Show($"{sent:N0} requests{trace.Progress:', '0%}");
                }
            }
        }

        foreach (SkipCount skipped in trace.Skipped.ByReason())
        {
            Console.Error.WriteLine($"nfpl: skipped {skipped}");
        }
    }

    private static double MissRatio(double hits, double all) => all > 0 ? 1 - (hits / all) : 0;

    private static string ToJson(EmulatedCache cache, TraceReader? trace) =>
        $"{{\"requests\":{cache.Requests},\"skippedLines\":{trace?.Skipped.Total ?? 0},\"hits\":{cache.Hits},"
        + $"\"missRatio\":{MissRatio(cache.Hits, cache.Requests)},"
        + $"\"byteMissRatio\":{MissRatio(cache.HitBytes, cache.RequestedBytes)},"
        + $"\"admissions\":{cache.Admissions},\"admittedBytes\":{cache.AdmittedBytes:0},"
        + $"\"evictions\":{cache.Evictions},\"items\":{cache.Items},\"disagreements\":{cache.Disagreements}}}\n";

    private static string ToText(EmulatedCache cache, TraceReader? trace, TimeSpan elapsed)
    {
        bool sized = trace?.HasSizes == true;
        (string Label, string Value)[] rows =
        [
            ("Workload", trace is null ? $"Zipf over {Catalog:N0} keys" : $"{trace.Name} ({trace.Format})"),
            ("Requests", $"{cache.Requests:N0} in {elapsed.TotalSeconds:0.00} s"),
            ("Miss ratio", $"{MissRatio(cache.Hits, cache.Requests):0.0000}"
                + (sized ? $" ({MissRatio(cache.HitBytes, cache.RequestedBytes):0.0000} of the bytes)" : "")),
            ("Admissions", $"{cache.Admissions:N0}" + (sized ? $", {ByteSize.Format(cache.AdmittedBytes)}" : "")
                + $" ({StatusReport.Percent(cache.Admissions, cache.Requests - cache.Hits)} of the misses)"),
            ("Evictions", $"{cache.Evictions:N0}"),
            ("Holds", $"{cache.Items:N0} items, " + (cache.Disagreements == 0
                ? "exactly the daemon's residents"
                : $"with {cache.Disagreements:N0} disagreements: is another client changing the residents?")),
        ];
        return string.Concat(rows.Select(row => StatusReport.Row(row.Label, row.Value)));
    }
}
