using Nfpl.Native;
using Nfpl.Simulation;

namespace Nfpl.Device.Configuration;

/// <summary>
/// The most memory that a controller can come to use. Room for long keys is touched only as they come, but a control
/// group's limit counts it from the start.
/// </summary>
internal readonly record struct MemoryNeed(long Tables, long LongKeys)
{
    public long Total => Tables + LongKeys;

    public static MemoryNeed Of(ControllerOptions options) =>
        new(options.MemoryBytes(), options.WithDefaults().KeyBytes!.Value / 8 * 9);

    public override string ToString() =>
        $"{ByteSize.Format(Tables)} for tables, and up to {ByteSize.Format(LongKeys)} for keys over 32 bytes";
}
