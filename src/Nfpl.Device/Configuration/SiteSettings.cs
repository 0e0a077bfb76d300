using System.Text.Json.Serialization;
using Nfpl.Native;

namespace Nfpl.Device.Configuration;

internal enum SiteKind
{
    Web,
    LargeFiles,
    Apt,
    Npm,
}

/// <summary>One origin, and where nginx offers it.</summary>
internal sealed record SiteSettings
{
    [JsonConverter(typeof(ListenAddressConverter))]
    public ListenAddress Listen { get; set; }

    [JsonConverter(typeof(OriginAddressConverter))]
    public OriginAddress Origin { get; set; }

    [JsonConverter(typeof(NameConverter<SiteKind>))]
    public SiteKind Kind { get; set; }

    /// <summary>A PEM file of the authorities to trust. Null trusts the system's.</summary>
    public string? TrustedCertificate { get; set; }

    /// <param name="name">The site's place in the file, such as <c>nginx.sites[0]</c>.</param>
    public void Validate(string name)
    {
        OptionException.ThrowIf(Listen == default, name, "needs \"listen\": a port, such as 8080");
        OptionException.ThrowIf(Origin == default, name, "needs \"origin\", such as \"https://example.org\"");
        PathSetting.ValidateForNginx($"{name}.trustedCertificate", TrustedCertificate);
        OptionException.ThrowIf(
            TrustedCertificate is not null && !Origin.IsSecure,
            $"{name}.trustedCertificate",
            "needs an origin that begins with https://");
    }
}
