namespace Nfpl.Device.Configuration;

/// <summary>The LEDs that the settings can name.</summary>
[Flags]
internal enum Leds
{
    None = 0,
    Heartbeat = 1,
    Hit = 2,
    Eviction = 4,
    Fault = 8,
}
