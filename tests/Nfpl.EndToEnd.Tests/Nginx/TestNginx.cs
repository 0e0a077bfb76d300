using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>nginx with one of the sites in hw/nginx. Its paths and addresses move to a test's directory.</summary>
internal sealed class TestNginx : IDisposable
{
    private readonly Scratch _directory;
    private Child? _process;

    /// <param name="directory">Takes the place of /run/nfpl, and holds the cache.</param>
    /// <param name="site">The name of the site's file.</param>
    /// <param name="origin">What origin.example stands for.</param>
    /// <param name="changes">Further replacements in the files.</param>
    public TestNginx(Scratch directory, string site, Origin origin, params (string Old, string New)[] changes)
    {
        _directory = directory;
        Client = new WebClient(Socket);
        changes =
        [
            .. changes,
            ("/usr/share/nfpl/nginx", directory.Root),
            ("/run/nfpl", directory.Root),
            ("/var/cache/nginx/nfpl", directory.PathOf("cache")),
            ("listen 8080", $"listen unix:{Socket}"),
            ("127.0.0.1:8081", $"unix:{directory.PathOf("slices.sock")}"),
            ("allow 127.0.0.1", "allow unix:"),
        ];
        foreach (string file in Directory.GetFiles(Checkout.PathOf("hw/nginx")))
        {
            directory.Write(
                Path.GetFileName(file),
                changes.Aggregate(File.ReadAllText(file), (text, change) => text.Replace(change.Old, change.New)));
        }

        directory.Write("nginx.conf", $$"""
            {{(Environment.IsPrivilegedProcess ? "user root;" : "")}}
            daemon off; pid nginx.pid; error_log stderr; worker_processes 2; events {}
            http {
                client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp;
                scgi_temp_path tmp; access_log off;
                upstream origin.example { server unix:{{origin.Socket}}; }
                include {{site}};
            }
            """);
    }

    public string Socket => _directory.PathOf("site.sock");

    public WebClient Client { get; }

    public void Start()
    {
        _process = new Child([Checkout.Tool("nginx"), "-p", _directory.Root, "-c", "nginx.conf"]);
        Poll.Until(() => _process.HasExited || File.Exists(_directory.PathOf("nginx.pid")), "nginx to start");
        if (_process.HasExited)
        {
            Assert.Fail($"nginx ended: {_process.Wait()}");
        }
    }

    public void Stop()
    {
        using Child? process = _process;
        _process = null;
        if (process?.HasExited == false)
        {
            process.Send(Signal.Terminate);
            process.Wait();
        }
    }

    public void Dispose()
    {
        Client.Dispose();
        Stop();
    }
}
