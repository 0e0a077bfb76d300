using System.Text;
using Nfpl.Device.Configuration;

namespace Nfpl.Device.Hardware;

/// <summary>The panel's parts, drawn in text. A terminal is redrawn in place; a pipe gets each new page.</summary>
internal sealed class TerminalPanel(DisplaySettings display, TextWriter output, bool isTerminal) : IControls, IScreen
{
    private static readonly (Leds Led, int Colour)[] Colours =
        [(Leds.Heartbeat, 32), (Leds.Hit, 32), (Leds.Eviction, 33), (Leds.Fault, 31)];

    private readonly string[] _rows = new string[display.Rows];
    private Leds _leds;
    private bool _hasChanged;
    private int _linesDrawn;

    public bool IsPressed { get; set; }

    public bool IsButtonDown() => IsPressed;

    public void Light(Leds leds)
    {
        _hasChanged |= isTerminal && leds != _leds;
        _leds = leds;
    }

    public void WriteRow(int row, ReadOnlySpan<char> text)
    {
        _hasChanged |= !text.SequenceEqual(_rows[row]);
        _rows[row] = text.ToString();
        if (row == _rows.Length - 1 && _hasChanged)
        {
            Draw();
            _hasChanged = false;
        }
    }

    public void Refresh() => _hasChanged |= isTerminal;

    public void Dispose() => output.Flush();

    private void Draw()
    {
        string edge = new('─', display.Columns + 2);
        StringBuilder frame = new(isTerminal && _linesDrawn > 0 ? $"\e[{_linesDrawn}F" : "");
        frame.Append('┌').Append(edge).Append("┐\n");
        foreach (string row in _rows)
        {
            frame.Append("│ ").Append(row).Append(" │\n");
        }

        frame.Append('└').Append(edge).Append("┘\n");
        foreach ((Leds led, int colour) in Colours)
        {
            string lamp = (_leds & led) == 0 ? "○" : isTerminal ? $"\e[{colour}m●\e[0m" : "●";
            frame.Append(' ').Append(lamp).Append(' ').Append(led.ToString().ToLowerInvariant());
        }

        output.Write(frame.Append('\n'));
        _linesDrawn = _rows.Length + 3;
    }
}
