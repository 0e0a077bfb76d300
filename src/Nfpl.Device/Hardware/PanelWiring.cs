namespace Nfpl.Device.Hardware;

/// <summary>The parts that a panel is connected to, any of which may be absent or broken.</summary>
internal sealed class PanelWiring(Func<IControls>? openControls, Func<IScreen>? openScreen) : IDisposable
{
    private readonly OptionalPart<IControls>? _controls = openControls is null ? null : new("GPIO", openControls);
    private readonly OptionalPart<IScreen>? _screen = openScreen is null ? null : new("display", openScreen);

    /// <summary>As of the last <see cref="Show"/>.</summary>
    public bool IsButtonDown { get; private set; }

    public bool IsAnyPartWorking => _controls?.IsWorking == true || _screen?.IsWorking == true;

    public static PanelWiring ForBoard(HardwareSettings settings) => new(
        settings.Pins().Count == 0 ? null : () => new GpioControls(GpioChips.OpenDriver(settings), settings),
        settings.Display is null ? null : () => LcdScreen.Open(settings.Display));

    /// <summary>Sets the LEDs, draws the panel's text and reads the button.</summary>
    /// <returns>What went wrong, if a part has just failed for the first time.</returns>
    public string? Show(TimeSpan now, Leds leds, Panel panel)
    {
        IsButtonDown = false;
        _controls?.Use(now, (Wiring: this, Leds: leds), static (controls, state) =>
        {
            controls.Light(state.Leds);
            state.Wiring.IsButtonDown = controls.IsButtonDown();
        });
        _screen?.Use(now, panel, static (screen, panel) => panel.DrawOn(screen));

        (string? first, string? second) = (_controls?.TakeProblem(), _screen?.TakeProblem());
        return first is not null && second is not null ? $"{first}; {second}" : first ?? second;
    }

    public void Dispose()
    {
        _controls?.Dispose();
        _screen?.Dispose();
    }
}
