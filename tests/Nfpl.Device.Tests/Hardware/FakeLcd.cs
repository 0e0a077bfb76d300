using System.Device.I2c;

namespace Nfpl.Device.Tests.Hardware;

/// <summary>A PCF8574 wired to an HD44780 (P0 RS, P2 E, P3 light, P4 to P7 data), decoded from bus writes.</summary>
/// <remarks>
/// It is the hardest case that the data sheets allow: a bus at 400 kHz, and a chip with its slowest oscillator that
/// ignores a nibble while it is busy. Its time passes only by bytes on the bus and by <see cref="Wait"/>.
/// </remarks>
internal sealed class FakeLcd : I2cDevice
{
    private const int RegisterSelect = 1, Enable = 4, Backlight = 8;
    private const int LineLength = 40;

    // In microseconds.
    private const double ByteTime = 22.5, PowerOnTime = 40_000, SlowTime = 2160, QuickTime = 53;
    private static readonly double[] ResetTimes = [4100, 100];

    private readonly int _columns;
    private readonly int _rows;
    private readonly char[] _memory = new char[128];
    private byte _port;
    private bool _isFourBit;
    private bool _isTwoLine;
    private bool _isOn;
    private bool _writesGlyphs;
    private int? _highNibble;
    private int _address;
    private int _step;
    private int _shift;
    private int _shiftPerWrite;
    private int _instructions;
    private int _nibbleToLose = -1;
    private double _now;
    private double _busyUntil;

    public FakeLcd(int columns, int rows)
    {
        (_columns, _rows) = (columns, rows);
        LosePower();
    }

    public override I2cConnectionSettings ConnectionSettings { get; } = new(1, 0x27);

    public bool IsUnplugged { get; set; }

    public int Nibbles { get; private set; }

    public int NibblesWhileBusy { get; private set; }

    /// <summary>What a person would read. Rows three and four continue the memory of rows one and two.</summary>
    public string[] Text => !_isOn || !_isTwoLine || (_port & Backlight) == 0
        ? []
        : [.. Enumerable.Range(0, _rows).Select(row => string.Concat(Enumerable.Range(row / 2 * _columns, _columns)
            .Select(column => _memory[(row % 2 * 0x40) + ((column + _shift) % LineLength)])))];

    /// <summary>The chip wakes in 8-bit mode with its display off, and here with rubbish in its memory.</summary>
    public void LosePower()
    {
        (_isFourBit, _isTwoLine, _isOn, _highNibble, _instructions) = (false, false, false, null, 0);
        (_step, _shift, _shiftPerWrite, _busyUntil) = (1, 0, 0, _now + PowerOnTime);
        Array.Fill(_memory, '#');
    }

    public void LoseNibbleAfter(int others) => _nibbleToLose = Nibbles + others;

    public void Wait(TimeSpan time) => _now += time.TotalMicroseconds;

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (IsUnplugged)
        {
            throw new IOException("Error 121 performing I2C data transfer.");
        }

        // The address goes first.
        _now += ByteTime;
        foreach (byte port in buffer)
        {
            _now += ByteTime;
            if ((_port & Enable) != 0 && (port & Enable) == 0 && Nibbles++ != _nibbleToLose)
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
        if (_now < _busyUntil)
        {
            NibblesWhileBusy++;
        }
        else if (_isFourBit && _highNibble is null)
        {
            _highNibble = nibble;
        }
        else
        {
            int value = _highNibble is int high ? (high << 4) | nibble : nibble << 4;
            _highNibble = null;
            _busyUntil = _now + (_instructions < ResetTimes.Length ? ResetTimes[_instructions++]
                : !isData && value is >= 1 and <= 3 ? SlowTime
                : QuickTime);
            if (!isData)
            {
                Execute(value);
            }
            else if (!_writesGlyphs)
            {
                _memory[_address] = (char)value;
                (_address, _shift) = ((_address + _step) & 0x7F, (_shift + _shiftPerWrite + LineLength) % LineLength);
            }
        }
    }

    private void Execute(int value)
    {
        switch (value)
        {
            case >= 0x40:
                (_writesGlyphs, _address) = (value < 0x80, value & 0x7F);
                break;
            case >= 0x20:
                (_isFourBit, _isTwoLine) = ((value & 0x10) == 0, (value & 0x08) != 0);
                break;
            case >= 0x18:
                _shift = (_shift + ((value & 0x04) == 0 ? 1 : LineLength - 1)) % LineLength;
                break;
            case >= 0x10:
                _address = (_address + ((value & 0x04) == 0 ? -1 : 1)) & 0x7F;
                break;
            case >= 0x08:
                _isOn = (value & 0x04) != 0;
                break;
            case >= 0x04:
                _step = (value & 0x02) == 0 ? -1 : 1;
                _shiftPerWrite = (value & 0x01) * _step;
                break;
            case >= 0x01:
                (_address, _shift, _writesGlyphs) = (0, 0, false);
                _memory.AsSpan(0, value == 1 ? _memory.Length : 0).Fill(' ');
                break;
        }
    }
}
