using Nfpl.Simulation.Traces;
using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Reports;

/// <summary>How a trace was read, so that the user can check it.</summary>
internal static class ReadingText
{
    /// <summary>The fields of the first request, for each different way in which a file was read.</summary>
    public static IEnumerable<TraceFile> Examples(TraceReader reader) => reader.Files
        .Where(file => file.Source.Example.Count > 0)
        .DistinctBy(file => string.Join(' ', file.Source.Example.Select(field => field.Field + field.Source)));

    public static string Title(TraceReader reader, TraceFile file) =>
        reader.Files.Count > 1 ? $"The first request of {file.Name} was read as" : "The first request was read as";

    public static Table Table(TraceFile file)
    {
        Table table = new(labelColumns: 3, "field", "from", "value");
        table.Rows.AddRange(
            file.Source.Example.Select(field => (List<string>)[field.Field, field.Source, field.Value]));
        return table;
    }

    /// <summary>Such as "11 s" or "6.5 days".</summary>
    public static string Duration(long milliseconds) => TimeSpan.FromMilliseconds(milliseconds) switch
    {
        { TotalDays: >= 2 } span => $"{span.TotalDays:0.#} days",
        { TotalHours: >= 2 } span => $"{span.TotalHours:0.#} hours",
        { TotalMinutes: >= 2 } span => $"{span.TotalMinutes:0} minutes",
        var span => $"{span.TotalSeconds:0} s",
    };

    public static IEnumerable<string> Warnings(TraceReader reader)
    {
        var formats = reader.Files.Select(file => file.Source).OfType<LineSource>().Select(source => source.Format);
        foreach (string warning in reader.Skipped.ByReason().Select(skipped => $"Skipped {skipped}.")
            .Concat(formats.SelectMany(format => format.Notes).Distinct()))
        {
            yield return warning;
        }

        if (formats.Select(format => format.Has(Field.Host)).Distinct().Count() > 1)
        {
            yield return "Some files name the host and others do not, so an object that is in both counts as two.";
        }

        if (reader.Sizes?.Unknown is > 0 and long unsized)
        {
            yield return $"Counted {Wording.Count(unsized, "request")} as 0 bytes: the size was not yet known.";
        }

        if (reader.Sizes?.Unplaced is > 0 and long unplaced)
        {
            yield return $"Took {Wording.Count(unplaced, "range")} (status 206) to start at the object's first byte, "
                + "which overstates the savings. Log $http_range to tell them apart.";
        }

        if (reader.Clock.Late > 0)
        {
            yield return $"The log is not in time order: {Wording.Count(reader.Clock.Late, "request")} "
                + "came over an hour "
                + "late. Name rotated files one by one, or sort the lines.";
        }

        if (reader.Clock.Jumps > 0)
        {
            yield return $"Counted no time for {Wording.Count(reader.Clock.Jumps, "jump")} "
                + "of over 90 days in the log's clock.";
        }
    }
}
