using Nfpl.Device.Configuration;

namespace Nfpl.Device.Hardware;

/// <summary>The LEDs and the button.</summary>
internal interface IControls : IDisposable
{
    bool IsButtonDown();

    /// <summary>Lights exactly these LEDs.</summary>
    void Light(Leds leds);
}

/// <summary>A character display.</summary>
internal interface IScreen : IDisposable
{
    /// <summary>Replaces a row. <paramref name="text"/> is ASCII, and as long as the row.</summary>
    void WriteRow(int row, ReadOnlySpan<char> text);

    /// <summary>Recovers from any fault that went unseen. Every row is then written again.</summary>
    void Refresh();
}

/// <summary>What the panel shows: a copy of the daemon's figures.</summary>
internal readonly record struct PanelFigures
{
    /// <summary>Changes while the serving loop turns. The heartbeat stops when it does not.</summary>
    public long Turn { get; init; }

    public long Requests { get; init; }

    public long Hits { get; init; }

    /// <summary>The share of nginx's bytes that did not cross the uplink, if that is known.</summary>
    public double? SavedShare { get; init; }

    public long Evictions { get; init; }

    public long AdmittedBytes { get; init; }

    public long ResidentItems { get; init; }

    public long ResidentBytes { get; init; }

    /// <summary>The share in use, from 0 to 1, of whichever capacity is nearer.</summary>
    public double Fill { get; init; }

    public bool Fault { get; init; }
}
