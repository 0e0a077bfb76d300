using System.CommandLine;
using Nfpl.Simulation.Traces;

namespace Nfpl.Device.Commands;

/// <summary>The options that say how to read a trace.</summary>
internal sealed class TraceFlags
{
    private readonly Option<TraceFormat?> _format = Flags.One(
        "--format", "NAME", $"One of {TraceOptions.FormatNames}. Default: detected.", TraceOptions.ParseFormat);

    private readonly Option<string> _key = Flags.One(
        "--key-column", "COLUMN", "A table's column of keys, by name or by position from 1.", text => text);

    private readonly Option<string> _size = Flags.One(
        "--size-column", "COLUMN", "A table's column of sizes in bytes.", text => text);

    public IEnumerable<Option> All => [_format, _key, _size];

    public TraceReader Open(string path, ParseResult parsed, bool ignoreSizes) => TraceReader.Open(
        path,
        new TraceOptions
        {
            Format = parsed.GetValue(_format),
            KeyColumn = parsed.GetValue(_key),
            SizeColumn = parsed.GetValue(_size),
            IgnoreSizes = ignoreSizes,
        });
}
