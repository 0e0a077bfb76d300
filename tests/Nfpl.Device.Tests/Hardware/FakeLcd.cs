using System.Device.I2c;

namespace Nfpl.Device.Tests.Hardware;

/// <summary>A PCF8574 wired to an HD44780 (P0 RS, P2 E, P3 light, P4 to P7 data), decoded from bus writes.</summary>
internal sealed class FakeLcd : I2cDevice
{
    private const int RegisterSelect = 1;
    private const int Enable = 4;
    private const int Backlight = 8;

    private readonly int _columns;
    private readonly int _rows;
    private readonly char[] _memory = new char[128];
    private byte _port;
    private bool _isFourBit;
    private bool _isTwoLine;
    private bool _isOn;
    private int? _highNibble;
    private int _address;

    public FakeLcd(int columns, int rows)
    {
        (_columns, _rows) = (columns, rows);
        LosePower();
    }

    public override I2cConnectionSettings ConnectionSettings { get; } = new(1, 0x27);

    public bool IsUnplugged { get; set; }

    public int BusWrites { get; private set; }

    /// <summary>What a person would read. Rows three and four continue the memory of rows one and two.</summary>
    public string[] Text => !_isOn || !_isTwoLine || (_port & Backlight) == 0
        ? []
        : [.. Enumerable.Range(0, _rows).Select(row =>
            new string(_memory, (row % 2 * 0x40) + (row / 2 * _columns), _columns))];

    /// <summary>The chip wakes in 8-bit mode with its display off, and here with rubbish in its memory.</summary>
    public void LosePower()
    {
        (_isFourBit, _isTwoLine, _isOn, _highNibble) = (false, false, false, null);
        Array.Fill(_memory, '#');
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (IsUnplugged)
        {
            throw new IOException("Error 121 performing I2C data transfer.");
        }

        BusWrites++;
        foreach (byte port in buffer)
        {
            if ((_port & Enable) != 0 && (port & Enable) == 0)
            {
                Latch(_port >> 4, (_port & RegisterSelect) != 0);
            }

            _port = port;
        }
    }

    public override void Read(Span<byte> buffer) => throw new NotSupportedException();

    public override void WriteRead(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer) =>
        throw new NotSupportedException();

    private void Latch(int nibble, bool isData)
    {
        if (!_isFourBit)
        {
            Execute(nibble << 4, isData);
        }
        else if (_highNibble is int high)
        {
            _highNibble = null;
            Execute((high << 4) | nibble, isData);
        }
        else
        {
            _highNibble = nibble;
        }
    }

    private void Execute(int value, bool isData)
    {
        if (isData)
        {
            _memory[_address++] = (char)value;
        }
        else if (value >= 0x80)
        {
            _address = value & 0x7F;
        }
        else if (value is >= 0x20 and < 0x40)
        {
            (_isFourBit, _isTwoLine) = ((value & 0x10) == 0, (value & 0x08) != 0);
        }
        else if (value is >= 0x08 and < 0x10)
        {
            _isOn = (value & 0x04) != 0;
        }
        else if (value is >= 1 and <= 3)
        {
            _address = 0;
            if (value == 1)
            {
                Array.Fill(_memory, ' ');
            }
        }
    }
}
