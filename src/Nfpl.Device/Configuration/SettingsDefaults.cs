using System.Text;
using System.Text.Json;

namespace Nfpl.Device.Configuration;

/// <summary>Gives a configuration the settings of another that it does not name itself.</summary>
/// <remarks>
/// They are put into the text, right after the opening brace of their section. So every line keeps its number, and
/// the result is read and judged like any other file.
/// </remarks>
internal static class SettingsDefaults
{
    private static readonly JsonReaderOptions ReaderOptions =
        new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true };

    /// <param name="text">The configuration. If it is not a JSON object, it is returned as it is.</param>
    /// <param name="defaults">A valid configuration.</param>
    public static string Fill(string text, string defaults)
    {
        Utf8JsonReader defaultsReader = new(Encoding.UTF8.GetBytes(defaults), ReaderOptions);
        JsonElement root = JsonElement.ParseValue(ref defaultsReader);
        byte[] json = Encoding.UTF8.GetBytes(text);
        List<(int Offset, string Text)> insertions = [];
        try
        {
            Utf8JsonReader reader = new(json, ReaderOptions);
            if (reader.Read() && reader.TokenType == JsonTokenType.StartObject)
            {
                FillSection(ref reader, root, insertions);
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return text;
        }

        List<byte> filled = [.. json];
        foreach ((int offset, string members) in insertions.OrderByDescending(insertion => insertion.Offset))
        {
            filled.InsertRange(offset, Encoding.UTF8.GetBytes(members));
        }

        return Encoding.UTF8.GetString([.. filled]);
    }

    private static void FillSection(ref Utf8JsonReader reader, JsonElement defaults, List<(int, string)> insertions)
    {
        int start = (int)reader.BytesConsumed;
        Dictionary<string, JsonElement> missing = defaults.EnumerateObject()
            .ToDictionary(member => member.Name, member => member.Value, StringComparer.OrdinalIgnoreCase);
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            missing.Remove(reader.GetString()!, out JsonElement section);
            reader.Read();
            if (section.ValueKind == JsonValueKind.Object && reader.TokenType == JsonTokenType.StartObject)
            {
                FillSection(ref reader, section, insertions);
            }
            else
            {
                reader.Skip();
            }
        }

        insertions.Add((start, string.Concat(missing.Select(member => $"\"{member.Key}\":{OneLine(member.Value)},"))));
    }

    private static string OneLine(JsonElement value)
    {
        using MemoryStream line = new();
        using (Utf8JsonWriter writer = new(line))
        {
            value.WriteTo(writer);
        }

        return Encoding.UTF8.GetString(line.ToArray());
    }
}
