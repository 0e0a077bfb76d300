using System.Device.I2c;
using Nfpl.Device.Configuration;

namespace Nfpl.Device.Hardware;

/// <summary>An HD44780 behind a PCF8574, wired P0 RS, P1 RW, P2 E, P3 backlight and P4 to P7 data.</summary>
/// <remarks>
/// The chip takes each byte as two nibbles and is never read, so one nibble lost to noise or a dip in power garbles
/// all that follows, unseen. Only changes are sent, and <see cref="Refresh"/> repairs the rest. The bindings' driver
/// cannot do that without blanking the screen, and does not wait out its first Clear. Most instructions take 37 µs,
/// less than the three bus bytes before the next nibble take at 400 kHz; the slow ones are followed by a pause.
/// </remarks>
internal sealed class LcdScreen : IScreen
{
    private const byte Instruction = 0, Data = 1, Enable = 4, Backlight = 8;
    private const byte Home = 0x02, MoveRight = 0x06, DisplayOn = 0x0C, FourBitsTwoLines = 0x28, SetAddress = 0x80;
    private const byte EightBits = 0x30, FourBits = 0x20;
    private const int SecondLine = 0x40;
    private const int BusBytesPerNibble = 3;

    // The data sheet's 40 ms, 4.1 ms, 0.1 ms and 1.52 ms, with room for its slowest oscillator.
    private static readonly TimeSpan PowerOnTime = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan FirstResetTime = TimeSpan.FromMilliseconds(6);
    private static readonly TimeSpan SecondResetTime = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan HomeTime = TimeSpan.FromMilliseconds(3);

    private readonly I2cDevice _device;
    private readonly Action<TimeSpan> _wait;
    private readonly char[] _shown;
    private readonly byte[] _queue;
    private int _queued;

    /// <summary>Takes over <paramref name="device"/>, even if the display does not answer.</summary>
    public LcdScreen(I2cDevice device, DisplaySettings settings, Action<TimeSpan> wait)
    {
        (_device, _wait) = (device, wait);
        _shown = new char[settings.Columns * settings.Rows];
        _queue = new byte[(settings.Columns + 1) * 2 * BusBytesPerNibble];
        try
        {
            // The expander wakes with every pin high, E among them.
            device.Write([Backlight]);
            wait(PowerOnTime);
            Refresh();
        }
        catch
        {
            device.Dispose();
            throw;
        }
    }

    public static LcdScreen Open(DisplaySettings settings)
    {
        int bus = I2cBuses.Locate(settings.Bus);
        try
        {
            I2cDevice device = I2cDevice.Create(new I2cConnectionSettings(bus, settings.Address));
            return new LcdScreen(device, settings, Thread.Sleep);
        }
        catch (IOException error)
        {
            throw new IOException($"no answer at 0x{settings.Address:x2} on /dev/i2c-{bus}: {error.Message}", error);
        }
    }

    /// <summary>The data sheet's reset by instruction, which works from any state and clears nothing.</summary>
    public void Refresh()
    {
        // If half a byte is pending, the first nibble completes it, at worst as Home.
        QueueNibble(EightBits, Instruction);
        Send(FirstResetTime);
        QueueNibble(EightBits, Instruction);
        Send(SecondResetTime);
        QueueNibble(EightBits, Instruction);
        QueueNibble(FourBits, Instruction);

        // Home undoes any shift of the display that a garbled byte has caused.
        foreach (byte instruction in (ReadOnlySpan<byte>)[FourBitsTwoLines, DisplayOn, MoveRight, Home])
        {
            Queue(instruction, Instruction);
        }

        Send(HomeTime);
        Array.Clear(_shown);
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
            // Rows three and four continue the memory of rows one and two.
            Queue(SetAddress + (row % 2 * SecondLine) + (row / 2 * text.Length) + start, Instruction);
            foreach (char character in text[start..end])
            {
                Queue(character, Data);
            }

            Send(TimeSpan.Zero);
            text.CopyTo(shown);
        }
    }

    public void Dispose() => _device.Dispose();

    private void Queue(int value, byte register)
    {
        QueueNibble(value, register);
        QueueNibble(value << 4, register);
    }

    // RS must settle before E rises, and the chip reads the upper four bits as E falls.
    private void QueueNibble(int value, byte register)
    {
        byte pins = (byte)((value & 0xF0) | register | Backlight);
        _queue[_queued++] = pins;
        _queue[_queued++] = (byte)(pins | Enable);
        _queue[_queued++] = pins;
    }

    private void Send(TimeSpan pause)
    {
        (int length, _queued) = (_queued, 0);
        _device.Write(_queue.AsSpan(0, length));
        if (pause > TimeSpan.Zero)
        {
            _wait(pause);
        }
    }
}
