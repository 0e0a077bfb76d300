using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Nfpl.Native;

namespace Nfpl.Device.Configuration;

/// <summary>The <c>hardware</c> section. Pins are GPIO numbers, and only the parts it names are touched.</summary>
internal sealed record HardwareSettings
{
    private const int MaxPin = 511;

    public int? HeartbeatPin { get; set; }

    public int? HitPin { get; set; }

    public int? EvictionPin { get; set; }

    public int? FaultPin { get; set; }

    public int? ButtonPin { get; set; }

    /// <summary>The GPIO chip's label. Absent means the chip behind a Raspberry Pi's header.</summary>
    public string? Chip { get; set; }

    public DisplaySettings? Display { get; set; }

    public bool HasParts() => Display is not null || Pins().Count > 0;

    /// <summary>The pins in use, each with its setting's name and its LED (none for the button).</summary>
    public IReadOnlyList<(string Setting, int Pin, Leds Led)> Pins()
    {
        List<(string, int, Leds)> pins = [];
        Add("hardware.heartbeatPin", HeartbeatPin, Leds.Heartbeat);
        Add("hardware.hitPin", HitPin, Leds.Hit);
        Add("hardware.evictionPin", EvictionPin, Leds.Eviction);
        Add("hardware.faultPin", FaultPin, Leds.Fault);
        Add("hardware.buttonPin", ButtonPin, Leds.None);
        return pins;

        void Add(string setting, int? pin, Leds led)
        {
            if (pin is int number)
            {
                pins.Add((setting, number, led));
            }
        }
    }

    public void Validate()
    {
        // Claiming a pin of the header's bus takes it away from I2C until the next boot.
        Dictionary<int, string> users = Chip is null && Display?.Bus == DisplaySettings.HeaderBus
            ? new() { [2] = "the display's I2C bus", [3] = "the display's I2C bus" }
            : [];
        foreach ((string setting, int pin, _) in Pins())
        {
            OptionException.ThrowIf(
                Chip is null && pin is < 0 or > 27,
                setting,
                "must be a GPIO number from 0 to 27, not a header position");
            OptionException.ThrowIfOutside<int>(setting, pin, 0, MaxPin);
            OptionException.ThrowIf(!users.TryAdd(pin, setting), setting, $"is {pin}, which {users[pin]} has");
        }

        OptionException.ThrowIf(
            Chip is not null && (Chip.Length is 0 or > 31 || Chip.Any(char.IsControl)),
            "hardware.chip",
            "must be a label as gpiodetect shows it in brackets");
        Display?.Validate();
    }
}

/// <summary>An HD44780 character display behind a PCF8574 I2C expander.</summary>
internal sealed record DisplaySettings
{
    /// <summary>What Raspberry Pi's documents call the bus on GPIO 2 and 3.</summary>
    public const int HeaderBus = 1;

    public int Columns { get; set; } = 16;

    public int Rows { get; set; } = 2;

    public int Bus { get; set; } = HeaderBus;

    [JsonConverter(typeof(AddressConverter))]
    public int Address { get; set; } = 0x27;

    public void Validate()
    {
        OptionException.ThrowIf(Columns is not (16 or 20), "hardware.display.columns", "must be 16 or 20");
        OptionException.ThrowIf(Rows != (Columns == 16 ? 2 : 4), "hardware.display.rows", "must make 16x2 or 20x4");
        OptionException.ThrowIfOutside<int>("hardware.display.bus", Bus, 0, 255);
    }
}

/// <summary>A PCF8574's address and no other, lest a 27 that was meant as 0x27 reach another chip.</summary>
internal sealed class AddressConverter : ValueConverter<int>
{
    protected override string Expected => "from \"0x20\" to \"0x27\" or from \"0x38\" to \"0x3f\"";

    public override void Write(Utf8JsonWriter writer, int value, JsonSerializerOptions options) =>
        writer.WriteStringValue($"0x{value:x2}");

    protected override bool TryParse(string text, out int value)
    {
        bool isHex = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase);
        NumberStyles style = isHex ? NumberStyles.AllowHexSpecifier : NumberStyles.None;
        return int.TryParse(text.AsSpan(isHex ? 2 : 0), style, CultureInfo.InvariantCulture, out value)
            && value is (>= 0x20 and <= 0x27) or (>= 0x38 and <= 0x3F);
    }
}
