using System.CommandLine;
using System.Runtime.InteropServices;
using System.Text.Json;
using Nfpl.Device.Client;
using Nfpl.Device.Configuration;
using Nfpl.Simulation;

namespace Nfpl.Device.Commands;

internal sealed class ListCommand : CacheCommand
{
    private const int OutputBytes = 64 * 1024;

    private readonly Argument<string?> _prefix = new("PREFIX")
    {
        Description = "Only URLs that begin so, such as https://example.org/course/.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<bool> _json = new("--json") { Description = "Print an array of url, bytes and pinned." };

    public ListCommand()
        : base("list", "Show what is stored.")
    {
        Add(_prefix);
        Add(_json);
    }

    protected override int Run(ParseResult parsed, Settings settings)
    {
        string prefix = parsed.GetValue(_prefix) ?? "";
        List<Row> rows;
        using (DaemonClient daemon = Connect(parsed, settings))
        {
            rows = Read(new Residents(daemon), new Selection([prefix], arePrefixes: true));
        }

        using Stream output = Console.OpenStandardOutput();
        if (parsed.GetValue(_json))
        {
            WriteJson(output, Files(rows));
        }
        else
        {
            WriteText(output, Files(rows));
        }

        if (rows.Count == 0 && prefix.Length > 0 && FaultOf(prefix, settings) is string fault)
        {
            Console.Error.WriteLine($"nfpl: {Excerpt.Of(prefix)}: {fault}");
        }

        return 0;
    }

    /// <summary>A row for each key, with a file's slices next to one another.</summary>
    private static List<Row> Read(Residents residents, Selection selection)
    {
        AwaitStocktaking(residents);
        using ProgressLine progress = new();
        List<Row> rows = [];
        foreach (List<Resident> page in selection.Find(residents))
        {
            // A pin that has no file keeps its room, and is shown as empty.
            rows.AddRange(page.Where(one => one.FileBytes != 0 || one.IsPinned)
                .Select(one => new Row(one.Key, one.FileBytes == 0 ? 0 : one.Bytes, one.IsPinned)));
            progress.Show($"{rows.Count:N0} found");
        }

        CollectionsMarshal.AsSpan(rows).Sort((one, other) => string.CompareOrdinal(one.Key, other.Key));
        return rows;
    }

    /// <summary>A file is pinned if any part of it is.</summary>
    private static IEnumerable<Row> Files(List<Row> keys)
    {
        for (int next = 0; next < keys.Count;)
        {
            Row file = new(UrlText.UrlOf(keys[next].Key), 0, false);
            for (; next < keys.Count && UrlText.UrlOf(keys[next].Key) == file.Key; next++)
            {
                long bytes = next > 0 && keys[next - 1].Key == keys[next].Key ? 0 : keys[next].Bytes;
                file = new Row(file.Key, file.Bytes + bytes, file.IsPinned || keys[next].IsPinned);
            }

            yield return file with { Key = UrlText.Shown(file.Key) };
        }
    }

    private static void WriteJson(Stream output, IEnumerable<Row> files)
    {
        using Utf8JsonWriter json = new(output);
        json.WriteStartArray();
        foreach (Row file in files)
        {
            json.WriteStartObject();
            json.WriteString("url", file.Key);
            json.WriteNumber("bytes", file.Bytes);
            json.WriteBoolean("pinned", file.IsPinned);
            json.WriteEndObject();
            if (json.BytesPending > OutputBytes)
            {
                json.Flush();
            }
        }

        json.WriteEndArray();
        json.Flush();
        output.Write("\n"u8);
    }

    private static void WriteText(Stream output, IEnumerable<Row> files)
    {
        using StreamWriter text = new(output, bufferSize: OutputBytes, leaveOpen: true);
        (long count, double bytes, long pinned) = (0, 0, 0);
        foreach (Row file in files)
        {
            text.WriteLine($"{ByteSize.Format(file.Bytes),9}  {(file.IsPinned ? "pinned" : ""),-6}  {file.Key}");
            (count, bytes, pinned) = (count + 1, bytes + file.Bytes, pinned + (file.IsPinned ? 1 : 0));
        }

        text.WriteLine($"{Files(count)}, {ByteSize.Format(bytes)}, {pinned:N0} pinned");
    }

    private readonly record struct Row(string Key, long Bytes, bool IsPinned);
}
