using Nfpl.Native;

namespace Nfpl.Device;

/// <summary>Refuses the daemon's own settings as the controller refuses its options.</summary>
internal static class OptionChecks
{
    extension(OptionException)
    {
        public static void ThrowIf(bool broken, string setting, string reason)
        {
            if (broken)
            {
                throw new OptionException(setting, reason);
            }
        }

        public static void ThrowIfOutside<T>(string setting, T value, T min, T max)
            where T : IComparable<T> => OptionException.ThrowIf(
                value.CompareTo(min) < 0 || value.CompareTo(max) > 0,
                setting,
                $"must be from {min} to {max}, not {value}");
    }
}
