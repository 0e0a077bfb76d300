using Nfpl.Native;

namespace Nfpl.Device.Configuration;

internal sealed record NginxSettings
{
    public string Socket { get; set; } = "/run/nfpl/http.sock";

    public string? CachePath { get; set; }

    /// <summary>As in nginx's <c>proxy_cache_path</c>; empty for none.</summary>
    public string Levels { get; set; } = "1:2";

    public void Validate()
    {
        PathSetting.ValidateSocket("nginx.socket", Socket);
        PathSetting.Validate("nginx.cachePath", CachePath);
        string[] levels = Levels.Length == 0 ? [] : Levels.Split(':');
        OptionException.ThrowIf(
            levels.Length > 3 || levels.Any(level => level is not ("1" or "2")),
            "nginx.levels",
            "must be as in proxy_cache_path: up to three of 1 and 2 between colons, such as \"1:2\"");
    }
}
