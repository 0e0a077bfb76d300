using System.CommandLine;
using Nfpl.Simulation.Traces;

namespace Nfpl.Device.Commands;

/// <summary>The options that say how to read a trace.</summary>
internal sealed class TraceFlags
{
    private readonly Option<string> _logFormat = Flags.One(
        "--log-format", "TEXT", "The log's nginx log_format, as it stands in the configuration.", text => text);

    private readonly Option<string?> _format = Flags.One(
        "--format", "NAME", $"One of {TraceOptions.FormatNames}. Default: detected.", TraceOptions.ParseFormat);

    private readonly Option<string[]> _key = new("--key-column")
    {
        Description = "The keys in a table or JSON, by name or by position from 1. A key may span several.",
        HelpName = "COLUMN,...",
    };

    private readonly Option<string> _size = Flags.One(
        "--size-column", "COLUMN", "The sizes in bytes, in a table or JSON.", text => text);

    private readonly Option<string[]> _fields = Flags.List(
        "--field", "FIELD=COLUMN", $"Where a table or JSON has a field, or none: {TraceOptions.FieldNames}.", t => t);

    private readonly Option<long?> _slice = Flags.One<long?>(
        "--slice", "SIZE", "Cache in slices, as a large-files site does at 1MiB.", text => Flags.ParseSize(text));

    public IEnumerable<Option> All => [_logFormat, _format, _key, _size, _fields, _slice];

    public TraceReader Open(string path, ParseResult parsed, bool ignoreSizes) =>
        TraceReader.Open([path], Read(parsed) with { IgnoreSizes = ignoreSizes });

    public TraceOptions Read(ParseResult parsed) => new()
    {
        LogFormat = parsed.GetValue(_logFormat),
        Format = parsed.GetValue(_format),
        KeyColumn = parsed.GetValue(_key) is [_, ..] columns ? string.Join(',', columns) : null,
        SizeColumn = parsed.GetValue(_size),
        Fields = parsed.GetValue(_fields) ?? [],
        SliceBytes = parsed.GetValue(_slice),
    };
}
