using System.Device.I2c;
using System.Drawing;
using Iot.Device.CharacterLcd;

namespace Nfpl.Device.Hardware;

/// <summary>An HD44780 behind a PCF8574. A character costs four bus writes, so only changes are sent.</summary>
internal sealed class LcdScreen : IScreen
{
    private readonly I2cDevice _device;
    private readonly Hd44780 _lcd;
    private readonly char[] _shown;

    /// <summary>Takes over <paramref name="device"/>, even if the display does not answer.</summary>
    public LcdScreen(I2cDevice device, DisplaySettings settings)
    {
        _device = device;
        _shown = new char[settings.Columns * settings.Rows];
        Array.Fill(_shown, ' ');
        try
        {
            _lcd = new Hd44780(
                new Size(settings.Columns, settings.Rows), LcdInterface.CreateI2c(device, uses8Bit: false));
        }
        catch
        {
            device.Dispose();
            throw;
        }
    }

    public static LcdScreen Open(DisplaySettings settings)
    {
        string bus = $"/dev/i2c-{settings.Bus}";
        if (!File.Exists(bus))
        {
            throw new IOException($"{bus} does not exist (raspi-config turns I2C on)");
        }

        try
        {
            return new LcdScreen(I2cDevice.Create(new I2cConnectionSettings(settings.Bus, settings.Address)), settings);
        }
        catch (IOException error)
        {
            throw new IOException($"no answer at 0x{settings.Address:x2} on {bus}: {error.Message}", error);
        }
    }

    public void WriteRow(int row, ReadOnlySpan<char> text)
    {
        Span<char> shown = _shown.AsSpan(row * text.Length, text.Length);
        int start = text.CommonPrefixLength(shown);
        int end = text.Length;
        while (end > start && text[end - 1] == shown[end - 1])
        {
            end--;
        }

        if (start < end)
        {
            _lcd.SetCursorPosition(start, row);
            _lcd.Write(text[start..end]);
            text.CopyTo(shown);
        }
    }

    public void Dispose()
    {
        _lcd.Dispose();
        _device.Dispose();
    }
}
