using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Nfpl.Native;

namespace Nfpl.Device.Configuration;

/// <summary>A write cost as users give it: a number, or <c>auto</c>, which has none.</summary>
[JsonConverter(typeof(WriteCostConverter))]
internal readonly record struct WriteCost(double? Number)
{
    public const string Auto = "auto";

    public static bool TryParse(string text, out WriteCost cost)
    {
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
        cost = new WriteCost(isNumber ? number : null);
        return isNumber ? double.IsFinite(number) : text.Equals(Auto, StringComparison.OrdinalIgnoreCase);
    }

    public PolicyOptions ApplyTo(PolicyOptions options) =>
        Number is double number ? options with { WriteCost = number } : options with { AutoWriteCost = true };
}

internal sealed class WriteCostConverter : ValueConverter<WriteCost>
{
    protected override string Expected => $"a number, such as 0.25, or \"{WriteCost.Auto}\"";

    public override void Write(Utf8JsonWriter writer, WriteCost value, JsonSerializerOptions options)
    {
        if (value.Number is double number)
        {
            writer.WriteNumberValue(number);
        }
        else
        {
            writer.WriteStringValue(WriteCost.Auto);
        }
    }

    protected override bool TryParse(string text, out WriteCost value) => WriteCost.TryParse(text, out value);
}
