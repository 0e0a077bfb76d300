using System.Device.Gpio;
using Nfpl.Device.Configuration;
using Nfpl.Device.Hardware;

namespace Nfpl.Device.Tests.Hardware;

public sealed class GpioChipsTests
{
    private static readonly HardwareSettings OneLed = new() { HitPin = 27 };

    [Theory]
    [InlineData(0, "pinctrl-bcm2835 brcmvirt-gpio raspberrypi-exp-gpio")]
    [InlineData(0, "pinctrl-bcm2711 raspberrypi-exp-gpio")]
    [InlineData(4, "gpio-brcmstb@107d508500 gpio-brcmstb@107d508520 gpio-brcmstb@107d517c00 other pinctrl-rp1")]
    [InlineData(0, "pinctrl-rp1 gpio-brcmstb@107d508500")]
    public void The_header_is_found_by_label_whatever_its_number(int expected, string labels) =>
        Assert.Equal(expected, GpioChips.Choose(Chips(labels), OneLed).Id);

    [Fact]
    public void Another_board_needs_its_chip_named()
    {
        GpioChipInfo[] chips = Chips("gpio0 gpio1");
        Assert.EndsWith(
            "set hardware.chip to one of gpio0, gpio1",
            Assert.Throws<IOException>(() => GpioChips.Choose(chips, OneLed)).Message);
        Assert.Equal(1, GpioChips.Choose(chips, OneLed with { Chip = "gpio1" }).Id);
    }

    [Fact]
    public void A_pin_beyond_the_chip_is_named() => Assert.Equal(
        "hardware.faultPin is 54, but pinctrl-rp1 has lines 0 to 53",
        Assert.Throws<IOException>(() => GpioChips.Choose(Chips("pinctrl-rp1"), new() { FaultPin = 54 })).Message);

    [Theory]
    [InlineData(2, "libgpiod.so.3")]
    [InlineData(2, "libgpiod.so.2", "libgpiod.so.3")]
    [InlineData(1, "libgpiod.so.2")]
    public void The_newest_libgpiod_is_used(int expected, params string[] installed) =>
        Assert.Equal(expected, GpioChips.LibgpiodVersion(installed.Contains));

    [Fact]
    public void Without_libgpiod_the_message_says_what_to_install() => Assert.Contains(
        "apt install gpiod", Assert.Throws<IOException>(() => GpioChips.LibgpiodVersion(_ => false)).Message);

    private static GpioChipInfo[] Chips(string labels) =>
        [.. labels.Split(' ').Select((label, id) => new GpioChipInfo(id, $"gpiochip{id}", label, 54))];
}
