using System.Text.Json;

namespace Nfpl.Simulation.Reports;

internal static class Json
{
    /// <summary>Writes one indented object, and a newline.</summary>
    public static void WriteDocument(Stream output, Action<Utf8JsonWriter> writeProperties)
    {
        using (Utf8JsonWriter json = new(output, new JsonWriterOptions { Indented = true }))
        {
            json.WriteStartObject();
            writeProperties(json);
            json.WriteEndObject();
        }

        output.WriteByte((byte)'\n');
    }

    public static void WriteObjects<T>(this Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> write)
    {
        json.WriteStartArray(name);
        foreach (T item in items)
        {
            json.WriteStartObject();
            write(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    /// <summary>Leaves the property out if it has no value.</summary>
    public static void WriteOptional(this Utf8JsonWriter json, string name, double? value)
    {
        if (value is { } number)
        {
            json.WriteNumber(name, number);
        }
    }

    /// <inheritdoc cref="WriteOptional"/>
    public static void WriteInteger(this Utf8JsonWriter json, string name, Int128? value)
    {
        if (value is not null)
        {
            json.WritePropertyName(name);
            json.WriteRawValue($"{value}", skipInputValidation: true);
        }
    }
}
