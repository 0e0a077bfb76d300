using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Install;

public sealed class SteerNginxTests
{
    private const string Sites = "/etc/nginx/conf.d/nfpl-sites.conf";

    [SkippableFact]
    public void The_sites_are_installed_once_kept_if_nginx_refuses_new_ones_and_removed_with_the_last()
    {
        using Target target = new();
        using Scratch cache = new();
        int port = Ports.Take();

        // The script takes no cache under /tmp, and this nginx has no root of its own, so it is shown moved paths.
        target.Shell(
            """
            mkdir -p usr/bin etc/nfpl etc/nginx bin
            ln -s "$1" usr/bin/nfpl
            echo "pid $3/pid; error_log stderr; events {} http { access_log off; include $3/*.conf; }" \
                >etc/nginx/nginx.conf
            cat >bin/nginx <<END
            #!/bin/sh
            cat "$PWD"/etc/nginx/conf.d/*.conf | sed 's:/var/cache/nginx:$3:' >"$3/sites.conf"
            exec "$2" "\$@"
            END
            chmod +x bin/nginx
            """,
            Binary.Host.Path,
            Checkout.Tool("nginx"),
            cache.Root);
        Outcome Steer(string sites) => target.Try(
            """echo "$1" >etc/nfpl/nfpl.json; PATH="$PWD/bin:$PATH" "$2" """,
            $$"""{ "nginx": { "cachePath": "/var/cache/nginx/own", "sites": [{{sites}}] } }""",
            Checkout.PathOf("hw/nfpl-steer-nginx"));
        string Site(string more) =>
            $$"""{ "listen": "127.0.0.1:{{port}}", "origin": "https://lessons.test", {{more}} }""";
        string Files() => target.Shell("find etc/nginx etc/systemd -type f -printf '%p %i\\n' | sort");

        Assert.Equal(2, Steer(Site("\"trustedCertificate\": \"/absent.pem\"")).ExitCode);
        Assert.False(File.Exists(target.PathOf(Sites)));

        Steer(Site("")).Succeeded();
        string installed = Files();
        Assert.Contains($"listen 127.0.0.1:{port}", File.ReadAllText(target.PathOf(Sites)));
        Assert.Equal("/run/nfpl-traffic.log", new FileInfo(target.PathOf("/var/cache/nginx/nfpl.traffic")).LinkTarget);
        Steer(Site("")).Succeeded();
        Assert.Equal(installed, Files());

        Outcome refused = Steer(Site("\"trustedCertificate\": \"/absent.pem\""));
        Assert.All(["/absent.pem", "keeps the old"], words => Assert.Contains(words, refused.Errors));
        Assert.Equal((2, installed), (refused.ExitCode, Files()));

        Steer("").Succeeded();
        Assert.False(File.Exists(target.PathOf(Sites)));
    }
}
