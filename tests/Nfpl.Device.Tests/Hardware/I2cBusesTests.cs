using Nfpl.Device.Hardware;

namespace Nfpl.Device.Tests.Hardware;

public sealed class I2cBusesTests : IDisposable
{
    private readonly string _root = Directory.CreateTempSubdirectory("nfpl-test-").FullName;

    public void Dispose() => Directory.Delete(_root, recursive: true);

    [Fact]
    public void Bus_1_is_the_header_whatever_number_the_kernel_gave_it()
    {
        string[] names = ["Broadcom STB : ", "Broadcom STB : ", "bcm2835 (i2c@7e205000)", "bcm2835 (i2c@7e804000)"];
        for (int bus = 0; bus < names.Length; bus++)
        {
            Write($"sys/bus/i2c/devices/i2c-{bus}/name", $"{names[bus]}\n");
            Write($"dev/i2c-{bus}", "");
        }

        Assert.Equal([0, 3, 2, 3], Enumerable.Range(0, names.Length).Select(bus => I2cBuses.Locate(bus, _root)));
    }

    [Fact]
    public void The_remedy_for_a_missing_bus_suits_the_system()
    {
        string Message() => Assert.Throws<IOException>(() => I2cBuses.Locate(1, _root)).Message;

        Assert.EndsWith("/dev/i2c-1 does not exist (run 'modprobe i2c-dev')", Message());
        Write("sys/class/i2c-dev/i2c-0", "");
        Assert.EndsWith("('ls /dev/i2c-*' shows the buses)", Message());
        Write("usr/bin/raspi-config", "");
        Assert.EndsWith("(raspi-config turns I2C on)", Message());
    }

    // Root may open any file, but .NET words the refusal to open a directory in the same way.
    [Fact]
    public void A_denied_device_is_reported_as_denied() => Assert.Equal(
        $"access to {_root} is denied (the device and the user must both be in the group i2c)",
        Assert.Throws<UnauthorizedAccessException>(() => DeviceFile.Open(_root, "i2c")).Message);

    private void Write(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(_root, path))!);
        File.WriteAllText(Path.Combine(_root, path), text);
    }
}
