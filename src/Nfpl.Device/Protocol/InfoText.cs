using System.Globalization;
using System.Text;
using Nfpl.Device.Configuration;
using Nfpl.Device.Control;
using Nfpl.Native;

namespace Nfpl.Device.Protocol;

/// <summary>The reply to INFO. Writing it allocates nothing, and so leaves the figure it reports alone.</summary>
internal ref struct InfoText(Span<byte> buffer)
{
    public const int MaxBytes = 4096;

    private const int MaxProblemLength = 400;

    private static readonly string Version = typeof(InfoText).Assembly.GetName().Version!.ToString(3);
    private static readonly Advice[] AllAdvice = Advice.All;
    private static readonly string[] PolicyNames = [.. Enum.GetValues<Policy>().Select(NameConverter<Policy>.NameOf)];

    private readonly Span<byte> _buffer = buffer;
    private int _length;

    public ReadOnlySpan<byte> Write(in Figures figures)
    {
        WriteServer(figures);
        WriteCache(figures.Cache, figures.Options);
        WritePolicy(figures.Cache, figures.Options.Policy.Name);
        WriteState(figures);
        WriteNginx(figures);
        return _buffer[.._length];
    }

    private void WriteServer(in Figures figures)
    {
        Append("# Server\r\nredis_version:"u8);
        Append(SessionCommands.RedisVersion);
        Append("\r\nredis_mode:standalone\r\nrole:master\r\nloading:0\r\n"u8);
        Text("nfpl_version"u8, Version);
        Number("process_id"u8, Environment.ProcessId);
        Number("uptime_in_seconds"u8, (long)figures.Uptime.TotalSeconds);
        Number("connected_clients"u8, figures.Clients);
        Number("subscribers"u8, figures.Subscribers);
        Number("rejected_clients"u8, figures.RejectedClients);
        Number("dropped_clients"u8, figures.DroppedClients);
        Number("buffer_bytes"u8, figures.BufferBytes);
        Number("gc_allocated_bytes"u8, GC.GetTotalAllocatedBytes(precise: true));
    }

    private void WriteCache(in ControllerStatistics cache, ControllerOptions options)
    {
        Append("\r\n# Cache\r\n"u8);
        Number("requests"u8, cache.Requests);
        Number("hits"u8, cache.Hits);
        Number("requested_bytes"u8, cache.RequestedBytes);
        Number("hit_bytes"u8, cache.HitBytes);
        Number("admissions"u8, cache.Admissions);
        Number("admitted_bytes"u8, cache.AdmittedBytes);
        Number("evictions"u8, cache.Evictions);
        Number("resident_items"u8, cache.ResidentItems);
        Number("resident_bytes"u8, cache.ResidentBytes);
        Number("pinned_items"u8, cache.PinnedItems);
        Number("pinned_bytes"u8, cache.PinnedBytes);
        Number("capacity_items"u8, options.CapacityItems);
        if (options.CapacityBytes is long capacity)
        {
            Number("capacity_bytes"u8, capacity);
        }

        if (cache.WriteBudgetBytes is long budget)
        {
            Number("write_budget_bytes"u8, budget);
            Number("write_budget_refusals"u8, cache.WriteBudgetRefusals);
        }
    }

    private void WritePolicy(in ControllerStatistics cache, Policy policy)
    {
        Append("\r\n# Policy\r\n"u8);
        Text("policy"u8, PolicyNames[(int)policy]);
        Text("setting"u8, cache.Setting);
        Number("guard_in_charge"u8, cache.GuardInCharge ? 1 : 0);
        Number("misses"u8, cache.Requests - cache.Hits);
        Number("nfpl_misses"u8, cache.NfplMisses);
        Number("eta"u8, Math.Round(cache.Eta, 4));
        Number("score_updates"u8, cache.ScoreUpdates);
        Number("tracked_keys"u8, cache.TrackedKeys);
        Number("forgotten_keys"u8, cache.ForgottenKeys);
    }

    private void WriteState(in Figures figures)
    {
        Append("\r\n# State\r\n"u8);
        Number("fault"u8, figures.HasFault ? 1 : 0);
        WriteBottlenecks(figures.Bottlenecks);
        Number("reloads"u8, figures.Reloads);
        Number("failed_reloads"u8, figures.FailedReloads);
        if (figures.Saving is { } saving)
        {
            Number("saves"u8, saving.Saves);
            Number("failed_saves"u8, saving.FailedSaves);
            Text("last_save_status"u8, saving.LastFailed ? "failed" : "ok");
            Number("state_generation"u8, saving.Generation);
            Number("state_bytes"u8, saving.Bytes);
            Number("save_pause_microseconds"u8, (long)saving.Pause.TotalMicroseconds);
        }
    }

    private void WriteBottlenecks(Bottlenecks found)
    {
        ReadOnlySpan<byte> before = "limiting_settings:"u8;
        foreach (Advice advice in AllAdvice)
        {
            if ((found & advice.Bottleneck) != 0)
            {
                Append(before);
                _length += Encoding.UTF8.GetBytes(advice.Setting, _buffer[_length..]);
                before = ","u8;
            }
        }

        Append(found == Bottlenecks.None ? default : "\r\n"u8);
    }

    private void WriteNginx(in Figures figures)
    {
        if (figures.Traffic is TrafficFigures traffic)
        {
            Append("\r\n# Nginx\r\n"u8);
            Number("served_bytes"u8, traffic.ServedBytes);
            Number("origin_bytes"u8, traffic.OriginBytes);
        }

        if (figures.CacheProblem is string problem)
        {
            Text("cache_problem"u8, problem.AsSpan(0, Math.Min(problem.Length, MaxProblemLength)));
        }
    }

    private void Number<T>(ReadOnlySpan<byte> name, T value)
        where T : IUtf8SpanFormattable
    {
        Append(name);
        Append(":"u8);
        value.TryFormat(_buffer[_length..], out int written, default, CultureInfo.InvariantCulture);
        _length += written;
        Append("\r\n"u8);
    }

    private void Text(ReadOnlySpan<byte> name, ReadOnlySpan<char> value)
    {
        Append(name);
        Append(":"u8);
        _length += Encoding.UTF8.GetBytes(value, _buffer[_length..]);
        Append("\r\n"u8);
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(_buffer[_length..]);
        _length += bytes.Length;
    }
}
