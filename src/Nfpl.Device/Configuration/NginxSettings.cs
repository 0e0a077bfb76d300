using System.Text.Json.Serialization;
using Nfpl.Device.Nginx.Disk;
using Nfpl.Native;

namespace Nfpl.Device.Configuration;

internal sealed record NginxSettings
{
    public string Socket { get; set; } = "/run/nfpl/http.sock";

    public string? CachePath { get; set; }

    /// <summary>As in nginx's <c>proxy_cache_path</c>; empty for none.</summary>
    public string Levels { get; set; } = "1:2";

    /// <summary>The free-space floor. Null is a twentieth of the file system, and at most 1 GiB.</summary>
    [JsonConverter(typeof(ByteSizeConverter))]
    public long? MinFreeBytes { get; set; }

    public void Validate()
    {
        PathSetting.ValidateSocket("nginx.socket", Socket);
        PathSetting.Validate("nginx.cachePath", CachePath);
        OptionException.ThrowIf(MinFreeBytes < 0, "nginx.minFreeBytes", "must not be negative");
        OptionException.ThrowIf(
            CacheLevels.Parse(Levels) is null,
            "nginx.levels",
            "must be as in proxy_cache_path: up to three of 1 and 2 between colons, such as \"1:2\"");
    }
}
