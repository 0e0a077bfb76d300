using Nfpl.Native;
using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces;

/// <summary>
/// Streams the requests of a trace in any supported format. Bad input throws <see cref="SimulationException"/>, at
/// the start or when it is met; so does the end of a trace that held no request.
/// </summary>
public sealed class TraceReader : IDisposable
{
    internal const int MaxKeyLength = CacheController.MaxKeyLength;

    private const int MaxNameLength = 4096;

    private readonly TraceInput _input;
    private readonly IRecordSource _source;
    private readonly SizeMemory? _sizes;
    private bool _anyRequest;

    /// <summary>Takes over the stream.</summary>
    internal TraceReader(Stream stream, string name, TraceOptions? options = null)
    {
        Name = Excerpt.Of(name, MaxNameLength);
        options ??= new TraceOptions();
        try
        {
            _input = new TraceInput(stream);
            _source = FormatDetector.Open(_input, options, Skipped);
        }
        catch (SimulationException error)
        {
            stream.Dispose();
            throw Named(error.Message);
        }

        _sizes = _source.HasSizes && !options.IgnoreSizes ? new SizeMemory() : null;
    }

    /// <summary>Safe to show on a terminal.</summary>
    public string Name { get; }

    /// <summary>The format in use, in words.</summary>
    public string Format => _source.Description;

    /// <summary>False if every request gets size 1.</summary>
    public bool HasSizes => _sizes is not null;

    /// <inheritdoc cref="SizeMemory.Unknown"/>
    internal long UnsizedRequests => _sizes?.Unknown ?? 0;

    public SkippedLines Skipped { get; } = new();

    /// <inheritdoc cref="TraceInput.Progress"/>
    public double? Progress => _input.Progress;

    /// <summary>Opens a file, or standard input for <c>-</c>.</summary>
    public static TraceReader Open(string path, TraceOptions? options = null)
    {
        if (path == "-")
        {
            return new TraceReader(Console.OpenStandardInput(), "standard input", options);
        }

        FileStream file;
        try
        {
            file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = Directory.Exists(path) ? "it is a directory, not a trace."
                : !File.Exists(path) ? "no such file."
                : error is UnauthorizedAccessException ? "permission denied."
                : error.Message;
            throw new SimulationException(Excerpt.Of($"{path}: {cause}", MaxNameLength));
        }

        return new TraceReader(file, path, options);
    }

    /// <summary>The key has 1 to <see cref="MaxKeyLength"/> bytes, and is valid until the next call.</summary>
    public bool TryRead(out ReadOnlySpan<byte> key, out long size)
    {
        bool found;
        TraceRecord record;
        try
        {
            found = _source.TryRead(out record);
        }
        catch (SimulationException error)
        {
            throw Named(error.Message);
        }

        _anyRequest |= found;
        if (!_anyRequest)
        {
            throw Named(Skipped.Total == 0
                ? "the trace is empty: it holds no requests."
                : $"no requests found in this {Format}. Skipped {string.Join("; ", Skipped.ByReason())}.");
        }

        key = record.Key;
        size = found && _sizes is not null ? _sizes.SizeOf(record) : 1;
        return found;
    }

    public void Dispose() => _input.Dispose();

    private SimulationException Named(string message) => new($"{Name}: {message}");
}
