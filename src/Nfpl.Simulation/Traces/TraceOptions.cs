namespace Nfpl.Simulation.Traces;

public enum TraceFormat
{
    Keys,
    Csv,
    Tsv,
    Common,
    Lancache,
    Squid,
    Caddy,
    OracleGeneral,
}

/// <summary>What the user says about a trace. Whatever is left unset is detected.</summary>
public sealed record TraceOptions
{
    public const string FormatNames = "keys, csv, tsv, common, combined, lancache, squid, caddy, oracleGeneral";

    public TraceFormat? Format { get; init; }

    /// <summary>A name from a table's header, or a position from 1.</summary>
    public string? KeyColumn { get; init; }

    /// <inheritdoc cref="KeyColumn"/>
    public string? SizeColumn { get; init; }

    /// <summary>Every request gets size 1.</summary>
    public bool IgnoreSizes { get; init; }

    /// <summary>Returns null for <c>auto</c>.</summary>
    public static TraceFormat? ParseFormat(string name) => name.ToLowerInvariant().Replace("-", "") switch
    {
        "auto" => null,
        "keys" or "text" or "txt" => TraceFormat.Keys,
        "csv" => TraceFormat.Csv,
        "tsv" => TraceFormat.Tsv,
        "common" or "combined" or "nginx" or "apache" => TraceFormat.Common,
        "lancache" => TraceFormat.Lancache,
        "squid" => TraceFormat.Squid,
        "caddy" => TraceFormat.Caddy,
        "oraclegeneral" => TraceFormat.OracleGeneral,
        _ => throw new SimulationException($"Unknown format '{name}'. The formats are {FormatNames}."),
    };
}
