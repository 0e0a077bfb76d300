namespace Nfpl.Device.Hardware;

/// <summary>The <c>hardware</c> section. Pins are GPIO numbers, and only the parts it names are touched.</summary>
internal sealed record HardwareSettings
{
    public const int MaxPin = 511;

    public int? HeartbeatPin { get; init; }

    public int? HitPin { get; init; }

    public int? EvictionPin { get; init; }

    public int? FaultPin { get; init; }

    public int? ButtonPin { get; init; }

    /// <summary>The GPIO chip's label. Absent means the chip behind a Raspberry Pi's header.</summary>
    public string? Chip { get; init; }

    public DisplaySettings? Display { get; init; }

    /// <summary>The pins in use, each with its setting's name and its LED (none for the button).</summary>
    public IReadOnlyList<(string Setting, int Pin, Leds Led)> Pins()
    {
        List<(string, int, Leds)> pins = [];
        Add("heartbeatPin", HeartbeatPin, Leds.Heartbeat);
        Add("hitPin", HitPin, Leds.Hit);
        Add("evictionPin", EvictionPin, Leds.Eviction);
        Add("faultPin", FaultPin, Leds.Fault);
        Add("buttonPin", ButtonPin, Leds.None);
        return pins;

        void Add(string setting, int? pin, Leds led)
        {
            if (pin is int number)
            {
                pins.Add((setting, number, led));
            }
        }
    }
}

/// <summary>An HD44780 character display behind a PCF8574 I2C expander.</summary>
internal sealed record DisplaySettings
{
    public int Columns { get; init; } = 16;

    public int Rows { get; init; } = 2;

    public int Bus { get; init; } = 1;

    public int Address { get; init; } = 0x27;
}
