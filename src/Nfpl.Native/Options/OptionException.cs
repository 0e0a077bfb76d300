using System.Globalization;
using System.Numerics;

namespace Nfpl.Native;

/// <summary>A setting is out of range, or contradicts another.</summary>
public sealed class OptionException : ArgumentException
{
    /// <summary>A fault whose message is the setting and then the reason.</summary>
    public OptionException(string setting, string reason)
        : base($"{setting} {reason}")
    {
        Setting = setting;
        Reason = reason;
    }

    /// <summary>The setting's path in the daemon's configuration file, such as <c>policy.batch</c>.</summary>
    public string Setting { get; }

    /// <summary>What is wrong, worded to follow the setting's name.</summary>
    public string Reason { get; }

    internal static void ThrowIfOutside<T>(string setting, T? value, T min, T max)
        where T : struct, INumber<T>
    {
        // Written so that NaN fails.
        if (value is T given && !(given >= min && given <= max))
        {
            throw new OptionException(
                setting, string.Create(CultureInfo.InvariantCulture, $"must be from {min} to {max}, not {given}"));
        }
    }

    internal static void ThrowIf(bool broken, string setting, string reason)
    {
        if (broken)
        {
            throw new OptionException(setting, reason);
        }
    }
}
