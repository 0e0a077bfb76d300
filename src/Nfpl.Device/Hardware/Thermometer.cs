using System.Buffers.Text;
using Microsoft.Win32.SafeHandles;

namespace Nfpl.Device.Hardware;

/// <summary>Reads the processor's temperature from sysfs. The bindings' class for it would triple the binary.</summary>
internal sealed class Thermometer : IDisposable
{
    private readonly SafeFileHandle? _file;

    public Thermometer(string path = "/sys/class/thermal/thermal_zone0/temp")
    {
        try
        {
            _file = File.OpenHandle(path, share: FileShare.ReadWrite);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _file = null;
        }
    }

    /// <summary>Null on a machine without a working sensor.</summary>
    public double? ReadCelsius()
    {
        Span<byte> text = stackalloc byte[16];
        try
        {
            int length = _file is null ? 0 : RandomAccess.Read(_file, text, 0);
            return Utf8Parser.TryParse(text[..length], out int thousandths, out _) ? thousandths / 1000.0 : null;
        }
        catch (IOException)
        {
            return null;
        }
    }

    public void Dispose() => _file?.Dispose();
}
