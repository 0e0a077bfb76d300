using System.Net;
using System.Net.Sockets;
using Nfpl.Device.Configuration;

namespace Nfpl.Device.Nginx.Sites;

/// <summary>Turns <c>nginx.sites</c> into configuration for nginx's <c>http</c> context.</summary>
/// <remarks>
/// What a site does is in the files of hw/nginx, which the example sites include too. This writes the servers around
/// them: one for each address that clients reach, and each site's inner ones.
/// <para>
/// The inner servers share the first site's port, at a loopback address of their own. So they take no other port and
/// cannot be reached from the network. A Unix socket would outlast a power cut, and nginx would then refuse to start.
/// </para>
/// </remarks>
internal sealed class SitesConfig
{
    private const string InnerHost = "127.77.77.77";
    private const long MaxMinFreeBytes = 128 << 20;

    private static readonly string[] RequestFormat =
    [
        """log_format nfpl_requests '$remote_addr - - [$time_local] "$request" $status $body_bytes_sent'""",
        """    ' "$nfpl_site_host" "$http_range" "$sent_http_content_range"';""",
    ];

    private readonly NginxSettings _settings;
    private readonly HostSystem _system;
    private readonly ConfigText _text;
    private readonly Site[] _sites;
    private readonly string _inner;

    private SitesConfig(NginxSettings settings, HostSystem system)
    {
        (_settings, _system, _text) = (settings, system, new ConfigText(settings));
        _sites = [.. settings.Sites.Select((site, index) => new Site(index + 1, site))];
        _inner = $"{InnerHost}:{settings.Sites[0].Listen.Port}";
    }

    /// <param name="settings">Valid settings, with at least one site.</param>
    /// <param name="capacityItems">The most keys that the cache holds.</param>
    /// <param name="system">The machine that nginx runs on.</param>
    public static string Write(NginxSettings settings, int capacityItems, HostSystem system)
    {
        SitesConfig config = new(settings, system);
        config.WriteShared(capacityItems);
        foreach (IGrouping<ListenAddress, Site> sites in config._sites.GroupBy(site => site.Settings.Listen))
        {
            config.WriteListener(sites.Key, [.. sites]);
        }

        Array.ForEach(config._sites, config.WriteInnerServers);
        return config._text.ToString();
    }

    /// <summary>Lines of a map from a host and a port to a site's number. The origin's own port comes first.</summary>
    /// <remarks>They are regular expressions, because nginx's tables of names have no room for a long one.</remarks>
    private static IEnumerable<string> Routes(Site[] sites, string otherPort) =>
    [
        .. sites.Select(site => $"\"~*^{site.Pattern}:{site.Origin.Port}$\" {site.Number};"),
        .. sites.OrderBy(site => !site.Origin.HasDefaultPort)
            .Select(site => $"\"~*^{site.Pattern}(:{otherPort})?$\" {site.Number};"),
    ];

    private void WriteShared(int capacityItems)
    {
        // nginx's index takes 128 bytes a file, and also remembers those that nfpl has deleted.
        long indexMebibytes = Math.Max(32, capacityItems / 3000);

        // nginx ignores pins, so its own floor lies below nfpl's.
        long minFree = Math.Min(MaxMinFreeBytes, _settings.FloorOn(_system.VolumeBytes) / 2);
        string levels = _settings.Levels.Length == 0 ? "" : $" levels={_settings.Levels}";

        _text.Add("# Written by \"nfpl nginx-config\". To change it, edit nginx.sites and run nfpl-steer-nginx.", "");
        _text.Include("http.conf");
        _text.Include("sites-http.conf");
        _text.Add(
            "",
            $"proxy_cache_path \"{_settings.CachePath}\"{levels} keys_zone=nfpl:{indexMebibytes}m inactive=10y",
            $"    min_free={minFree} use_temp_path=off;");
        _text.Add(_settings.AccessLog is null ? [] : RequestFormat);
        _text.Block("upstream nfpl_uplink", $"server {_inner};");
        _text.Block("upstream nfpl_inner", $"server {_inner};", "keepalive 16;");
        MapSites("kind", site => site.Kind);
        MapSites("origin", site => site.Origin.ToString());
        MapSites("host", site => site.Origin.Authority);

        // The same choice as CacheKeys.IsSliced.
        _text.Block(
            "map \"$nfpl_site_kind $uri\" $nfpl_way",
            "\"~^large-files |^apt .*\\.[ud]?deb$\" slices;",
            "\"~^npm (?!.*\\.tgz$)\" npm;");
    }

    private void MapSites(string name, Func<Site, string> value) =>
        _text.Block($"map $nfpl_site $nfpl_site_{name}", _sites.Select(site => $"{site.Number} \"{value(site)}\";"));

    private void WriteListener(ListenAddress address, Site[] sites)
    {
        (string chosen, string named) = ($"$nfpl_listener_{sites[0].Number}", $"{sites[0].Number}");
        string[] ways = [.. sites.Select(site => site.Way).OfType<string>().Distinct()];
        if (sites.Length > 1)
        {
            _text.Block($"map $http_host {chosen}_named", [.. Routes(sites, "\\d+"), $"default {named};"]);
            named = $"{chosen}_named";
        }

        _text.Block($"map $nfpl_proxy {chosen}", [$"\"\" {named};", .. Routes(sites, "80"), "default 0;"]);
        _text.Block("server", () =>
        {
            _text.Add(
                $"listen {address} default_server;",
                "large_client_header_buffers 4 16k;",
                $"access_log {_text.TrafficLog} nfpl_served buffer=64k flush=20ms;");
            _text.Add(_settings.AccessLog is string log
                ? [$"access_log \"{log}\" nfpl_requests buffer=64k flush=1s;"]
                : []);
            _text.Include("sites-server.conf");
            _text.Block("location /", () =>
            {
                _text.Add($"set $nfpl_site {chosen};");
                _text.Block("if ($nfpl_site = 0)", "return 403;");
                Array.ForEach(ways, way => _text.Block($"if ($nfpl_way = {way})", $"rewrite ^ /.nfpl-{way} last;"));
                _text.Add(sites is [Site only]
                    ? [$"set $nfpl_kind {only.Kind};", $"set $nfpl_key \"{only.Origin}$request_uri\";"]
                    : ["set $nfpl_kind $nfpl_site_kind;", "set $nfpl_key $nfpl_site_origin$request_uri;"]);
                _text.Include("cache-location.conf");
            });
            Array.ForEach(ways, WriteWay);
            _text.Block(
                "location = /.nfpl/metrics",
                "allow 127.0.0.1;",
                "deny all;",
                "access_log off;",
                "proxy_pass http://nfpl/metrics;");
            _text.Block("location = /.nfpl/", () =>
            {
                _text.Block($"if ({chosen} = 0)", "return 403;");
                _text.Include("status-location.conf");
            });
            _text.Include("status-server.conf");
            _text.Include("cache-server.conf");
        });
    }

    private void WriteWay(string way)
    {
        _text.Block($"location = /.nfpl-{way}", () =>
        {
            _text.Add("internal;");
            _text.Include($"{way}-location.conf");
        });
        if (way == "slices")
        {
            _text.Include("slices-server.conf");
        }
    }

    private void WriteInnerServers(Site site)
    {
        if (site.Way is not null)
        {
            WriteInnerServer(site, "cache", () =>
            {
                _text.Add($"set $nfpl_prefix \"{site.Origin}\";");
                _text.Add(site.Settings.Kind == SiteKind.Npm ? ["gunzip on;"] : []);
                _text.Include("inner-server.conf");
            });
        }

        // Before 1.27.3, nginx keeps connections open only to an address that it knows at the start.
        string address = site.Origin.ToString();
        if (_system.AddressOf(site.Origin) is IPAddress known)
        {
            string upstream = $"nfpl_origin_{site.Number}";
            address = $"{site.Origin.Scheme}://{upstream}";
            _text.Block($"upstream {upstream}", $"server {new IPEndPoint(known, site.Origin.Port)};", "keepalive 8;");
        }

        WriteInnerServer(site, "uplink", () => WriteUplink(site, address));
    }

    private void WriteInnerServer(Site site, string role, Action body) => _text.Block("server", () =>
    {
        _text.Add(
            $"listen {_inner};",
            $"server_name {role}-{site.Number};",
            $"set $nfpl_site {site.Number};",
            $"set $nfpl_kind {site.Kind};");
        body();
    });

    private void WriteUplink(Site site, string address)
    {
        List<ListenAddress> servers =
            _settings.Resolver is string given ? NginxSettings.ParseResolvers(given)! : _system.NameServers();

        // Where IPv4 works, an IPv6 address without a route would only add a wait.
        bool hasIpv4 = servers.Any(server => server.Address.AddressFamily == AddressFamily.InterNetwork);
        _text.Add(
            $"set $nfpl_origin \"{site.Origin}\";",
            $"set $nfpl_host \"{site.Origin.Authority}\";",
            $"set $nfpl_address \"{address}\";",
            $"resolver {string.Join(' ', servers.Select(server => new IPEndPoint(server.Address, server.Port)))}"
                + (hasIpv4 ? " ipv6=off;" : ";"));
        if (site.Origin.IsSecure)
        {
            _text.Add($"proxy_ssl_trusted_certificate \"{site.Settings.TrustedCertificate ?? _system.Certificates}\";");
            _text.Include("uplink-tls.conf");
        }

        if (site.Settings.Kind == SiteKind.Apt)
        {
            // Mirrors forbid storing their indexes because a plain cache would mix versions. This one does not.
            _text.Add("proxy_hide_header Cache-Control;", "proxy_hide_header Expires;");
        }

        _text.Include("uplink-server.conf");
    }

    private sealed record Site(int Number, SiteSettings Settings)
    {
        public OriginAddress Origin => Settings.Origin;

        public string Kind => NameConverter<SiteKind>.NameOf(Settings.Kind);

        /// <summary>A regular expression for the origin's host.</summary>
        public string Pattern => $"\\Q{Origin.Host}\\E\\.?";

        /// <summary>The location that some of its requests pass before the cache.</summary>
        public string? Way => Settings.Kind switch
        {
            SiteKind.Web => null,
            SiteKind.Npm => "npm",
            _ => "slices",
        };
    }
}
