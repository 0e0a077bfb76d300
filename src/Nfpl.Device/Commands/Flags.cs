using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Nfpl.Simulation;

namespace Nfpl.Device.Commands;

/// <summary>Options whose bad values are refused by name, with what was expected.</summary>
internal static class Flags
{
    /// <summary>A whole number, which may be written as 1e7 or 10_000_000.</summary>
    public static Option<long?> Count(string name, string description, long max = 1_000_000_000_000_000) =>
        One<long?>(name, "N", description, text => ParseCount(text, max));

    public static Option<double?> Number(string name, string description, double max = double.MaxValue) =>
        One<double?>(name, "X", description, text =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double x) && x >= 0 && x <= max
                ? x
                : throw Expected(max == double.MaxValue ? "a number of 0 or more" : $"a number from 0 to {max}", text));

    public static Option<ulong?> Seed() => One<ulong?>("--seed", "N", "Fixes all that is random. Default: 1.", text =>
        ulong.TryParse(text, out ulong seed) ? seed : throw Expected("a whole number from 0 to 2^64 - 1", text));

    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum
    {
        string[] names = Array.ConvertAll(Enum.GetNames<T>(), choice => choice.ToLowerInvariant());
        return One<T?>(name, string.Join('|', names), description, text => names.Contains(text.ToLowerInvariant())
            ? Enum.Parse<T>(text, ignoreCase: true)
            : throw Expected(string.Join(" or ", names), text));
    }

    public static Option<T> One<T>(string name, string hint, string description, Func<string, T> parse) => new(name)
    {
        Description = description,
        HelpName = hint,
        Arity = ArgumentArity.ExactlyOne,
        CustomParser = result => Guarded(result, name, () => parse(result.Tokens[0].Value)),
    };

    /// <summary>Values separated by commas, or given by repeating the option. Repeated values count once.</summary>
    public static Option<T[]> List<T>(string name, string hint, string description, Func<string, T> parse) => new(name)
    {
        Description = description,
        HelpName = $"{hint},...",
        Arity = ArgumentArity.OneOrMore,
        CustomParser = result =>
            Guarded(result, name, () => result.Tokens.SelectMany(Split).Select(parse).Distinct().ToArray()),
    };

    public static long ParseCount(string text, long max) =>
        decimal.TryParse(text.Replace("_", ""), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal count)
        && decimal.IsInteger(count) && count >= 1 && count <= max
            ? (long)count
            : throw Expected($"a whole number from 1 to {max}", text);

    public static long ParseSize(string text) => ByteSize.TryParse(text, out long bytes) && bytes > 0
        ? bytes
        : throw Expected("a size such as 4096, 500MB or 20GiB", text);

    public static SimulationException Expected(string what, string text) => new($"Expected {what}, not '{text}'.");

    /// <summary>Refuses 2,048, which would otherwise pass for 2 and 48.</summary>
    private static string[] Split(Token list)
    {
        string[] values = list.Value.Split(',', StringSplitOptions.TrimEntries);
        return values.Skip(1).Any(value => value is ['0', >= '0' and <= '9', ..])
            ? throw new SimulationException($"Commas separate values, so write '{list.Value}' without them.")
            : values;
    }

    private static T? Guarded<T>(ArgumentResult result, string name, Func<T> parse)
    {
        try
        {
            return parse();
        }
        catch (SimulationException error)
        {
            result.AddError($"{name}: {error.Message}");
            return default;
        }
    }
}
