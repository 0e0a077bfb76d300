using System.Collections.Concurrent;
using System.Device.Gpio;

namespace Nfpl.Device.Tests.Hardware;

/// <summary>A GPIO chip in memory. An input reads high only if it is pulled up and not grounded.</summary>
internal sealed class FakeGpioDriver : GpioDriver
{
    private readonly ConcurrentDictionary<int, PinMode> _modes = new();
    private readonly bool[] _isHigh = new bool[28];

    public int? GroundedPin { get; set; }

    public int? BusyPin { get; set; }

    public bool IsBroken { get; set; }

    public int Reads { get; private set; }

    public int[] OpenPins => [.. _modes.Keys.Order()];

    public int[] HighPins => [.. Enumerable.Range(0, _isHigh.Length).Where(pin => _isHigh[pin])];

    protected override int PinCount => _isHigh.Length;

    protected override void OpenPin(int pinNumber) =>
        _modes[pinNumber] = pinNumber == BusyPin ? throw new IOException($"Line {pinNumber} is busy.") : PinMode.Input;

    protected override void ClosePin(int pinNumber) => _modes.TryRemove(pinNumber, out _);

    protected override void SetPinMode(int pinNumber, PinMode mode) => _modes[pinNumber] = mode;

    protected override PinMode GetPinMode(int pinNumber) => _modes[pinNumber];

    protected override bool IsPinModeSupported(int pinNumber, PinMode mode) => true;

    protected override PinValue Read(int pinNumber)
    {
        Reads++;
        return IsBroken
            ? throw new InvalidOperationException("The chip is gone.")
            : _modes[pinNumber] == PinMode.InputPullUp && pinNumber != GroundedPin;
    }

    protected override void Write(int pinNumber, PinValue value) =>
        _isHigh[pinNumber] = _modes[pinNumber] == PinMode.Output && value == PinValue.High;

    protected override WaitForEventResult WaitForEvent(
        int pinNumber, PinEventTypes eventTypes, CancellationToken cancellationToken) =>
        throw new NotSupportedException();

    protected override void AddCallbackForPinValueChangedEvent(
        int pinNumber, PinEventTypes eventTypes, PinChangeEventHandler callback) => throw new NotSupportedException();

    protected override void RemoveCallbackForPinValueChangedEvent(int pinNumber, PinChangeEventHandler callback) =>
        throw new NotSupportedException();
}
