using System.Device.Gpio;
using Nfpl.Device.Configuration;

namespace Nfpl.Device.Hardware;

/// <summary>LEDs that light on a high pin, and a button that pulls its pin to ground.</summary>
internal sealed class GpioControls : IControls
{
    private readonly GpioController _gpio;
    private readonly (int Pin, Leds Led)[] _leds;
    private readonly int? _buttonPin;
    private Leds _lit = ~Leds.None;

    /// <summary>Takes over <paramref name="driver"/>, even if a pin cannot be opened.</summary>
    public GpioControls(GpioDriver driver, HardwareSettings settings)
    {
        _gpio = new GpioController(driver);
        _leds = [.. settings.Pins().Where(pin => pin.Led != Leds.None).Select(pin => (pin.Pin, pin.Led))];
        _buttonPin = settings.ButtonPin;
        try
        {
            foreach ((_, int pin, Leds led) in settings.Pins())
            {
                _gpio.OpenPin(pin, led == Leds.None ? PinMode.InputPullUp : PinMode.Output);
            }

            Light(Leds.None);
        }
        catch
        {
            _gpio.Dispose();
            throw;
        }
    }

    public bool IsButtonDown() => _buttonPin is int pin && _gpio.Read(pin) == PinValue.Low;

    public void Light(Leds leds)
    {
        foreach ((int pin, Leds led) in _leds)
        {
            if (((leds ^ _lit) & led) != 0)
            {
                // The single-pin overload asks the chip for the pin's mode each time, and allocates for it.
                _gpio.Write([new PinValuePair(pin, (leds & led) != 0)]);
            }
        }

        _lit = leds;
    }

    public void Dispose() => _gpio.Dispose();
}
