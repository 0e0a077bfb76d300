using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>Stock apt and npm, each in a directory of its own, through a full cache.</summary>
public sealed class PackageClientTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [SkippableFact]
    public void Apt_updates_and_installs_before_and_after_a_change_and_offline() =>
        SideBySide.Each(["mirror", "proxy"], role =>
        {
            using Origin main = new(), extra = new();
            string sites = Helper.SiteFor(main.Url, "apt") + Helper.SiteFor(extra.Url, "apt");
            using Helper helper = Helper.Full(main, setup: new() { Sites = sites });
            string cache = $"http://127.0.0.1:{helper.Port}";
            (string Url, Origin Origin, string Package)[] sources = role == "mirror"
                ? [(cache, main, "alpha")]
                : [(main.Url, main, "alpha"), (extra.Url, extra, "beta")];
            void Install(string machine, int version) => Assert.Equal(
                sources.Select(source => $"{source.Package} {version}"),
                Apt($"{role}-{machine}", role == "proxy" ? cache : "DIRECT", sources.Select(s => (s.Url, s.Package))));

            Array.ForEach(sources, source => Publish(source.Origin, source.Package, version: 1));
            Install("first", 1);
            Array.ForEach(sources, source => Publish(source.Origin, source.Package, version: 2));
            Install("first", 2);
            helper.Settle();
            Install("second", 2);
            Assert.Equal(2, main.RequestsFor("/debian/pool/alpha_2.deb"));

            main.Close();
            extra.IsSilent = true;
            Install("third", 2);
        });

    [SkippableFact]
    public void Npm_installs_twice_and_offline_and_its_tarball_crosses_the_uplink_once()
    {
        const string Tarball = "/@school/maths/-/maths-1.0.0.tgz";
        using Origin origin = new();
        using Helper helper = Helper.Full(origin, "npm");
        Directory.CreateDirectory(_scratch.PathOf("package"));
        _scratch.Write("package/package.json", """{ "name": "@school/maths", "version": "1.0.0" }""");
        Child.Run("tar", "-C", _scratch.Root, "-czf", _scratch.PathOf("maths.tgz"), "package").Succeeded();
        byte[] tarball = File.ReadAllBytes(_scratch.PathOf("maths.tgz"));
        byte[] metadata = Encoding.UTF8.GetBytes($$"""
            { "name": "@school/maths", "dist-tags": { "latest": "1.0.0" }, "versions": { "1.0.0": {
                "name": "@school/maths", "version": "1.0.0", "dist": { "tarball": "{{origin.Url}}{{Tarball}}",
                "integrity": "sha512-{{Convert.ToBase64String(SHA512.HashData(tarball))}}" } } } }
            """);
        const string Headers = "Content-Type: application/json\r\nCache-Control: max-age=1\r\nVary: Accept-Encoding";
        origin.Serve(Tarball, new Page(tarball));
        origin.Serve("/@school%2fmaths", request => request.Contains("Accept-Encoding: gzip")
            ? new Page(Gzip(metadata), $"{Headers}\r\nContent-Encoding: gzip")
            : throw new IOException("The metadata is to cross the uplink compressed."));

        foreach (string machine in new[] { "first", "second", "offline" })
        {
            origin.IsSilent = machine == "offline";
            Directory.CreateDirectory(_scratch.PathOf(machine));
            Child.Run(
                Checkout.Tool("npm"), "install", "@school/maths", "--no-audit", "--no-fund", "--no-update-notifier",
                "--noproxy=127.0.0.1", "--fetch-retries=0", "--userconfig=/dev/null",
                $"--registry=http://127.0.0.1:{helper.Port}", $"--prefix={_scratch.PathOf(machine)}",
                $"--cache={_scratch.PathOf($"{machine}/cache")}").Succeeded();
            Assert.True(File.Exists(_scratch.PathOf($"{machine}/node_modules/@school/maths/package.json")));
        }

        Assert.Equal(tarball.Length, origin.BytesSent(Tarball));
    }

    private static byte[] Gzip(byte[] bytes)
    {
        MemoryStream packed = new();
        using (GZipStream stream = new(packed, CompressionLevel.Fastest))
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }

    /// <summary>Makes a repository of one package in two slices, with no InRelease and with strict headers.</summary>
    private static void Publish(Origin origin, string package, int version)
    {
        const string Headers = "Cache-Control: max-age=0, proxy-revalidate, s-maxage=3300";
        using Scratch tree = new();
        string control =
            $"Package: {package}\nVersion: {version}\nArchitecture: all\nMaintainer: nfpl\nDescription: a\n";
        Directory.CreateDirectory(tree.PathOf("root/DEBIAN"), (UnixFileMode)Convert.ToInt32("755", 8));
        tree.Write("root/DEBIAN/control", control);
        File.WriteAllBytes(tree.PathOf($"root/{package}"), Origin.BodyOf($"/1500000/{version}"));
        Child.Run("dpkg-deb", "--root-owner-group", "-Znone", "-b", tree.PathOf("root"), tree.PathOf("deb"))
            .Succeeded();

        byte[] deb = File.ReadAllBytes(tree.PathOf("deb"));
        string file = $"pool/{package}_{version}.deb";
        byte[] packages =
            Encoding.ASCII.GetBytes($"{control}Filename: {file}\nSize: {deb.Length}\nSHA256: {Hash(deb)}\n");
        string release = "Suite: s\nComponents: main\nArchitectures: all\n"
            + $"Date: Mon, 0{version + 1} Jun 2025 10:00:00 UTC\n"
            + $"SHA256:\n {Hash(packages)} {packages.Length} main/binary-all/Packages\n";
        origin.Serve($"/debian/{file}", new Page(deb));
        origin.Serve("/debian/dists/s/main/binary-all/Packages", new Page(packages, Headers));
        origin.Serve("/debian/dists/s/Release", new Page(Encoding.ASCII.GetBytes(release), Headers));

        static string Hash(byte[] bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes));
    }

    /// <summary>Updates and installs in an empty system. Returns its packages, with their versions.</summary>
    private string[] Apt(string machine, string proxy, IEnumerable<(string Url, string Package)> sources)
    {
        string root = _scratch.PathOf(machine);
        string[] folders = ["etc/apt/preferences.d", "var/lib/dpkg/updates", "var/cache/apt/archives", "var/log/apt"];
        Array.ForEach(folders, folder => Directory.CreateDirectory($"{root}/{folder}"));
        File.AppendAllText($"{root}/var/lib/dpkg/status", "");
        File.WriteAllLines(
            $"{root}/etc/apt/sources.list", sources.Select(s => $"deb [trusted=yes arch=all] {s.Url}/debian s main"));
        string settings = _scratch.Write($"{machine}/apt.conf", $$"""
            Dir "{{root}}"; Dir::State::status "{{root}}/var/lib/dpkg/status";
            APT::Sandbox::User "{{Environment.UserName}}"; APT::Update::Error-Mode any;
            Acquire { http::Proxy "{{proxy}}"; Retries 0; };
            DPkg::Options { "--root={{root}}"; "--log={{root}}/var/log/dpkg.log"; "--force-not-root,bad-path"; };
            """);

        foreach (string[] command in new string[][] { ["update"], ["install", .. sources.Select(s => s.Package)] })
        {
            Child.Run(["env", $"APT_CONFIG={settings}", "no_proxy=", Checkout.Tool("apt-get"), "-y", .. command])
                .Succeeded();
        }

        return Child.Run("dpkg-query", $"--root={root}", "--show", "--showformat=${Package} ${Version}\n")
            .Succeeded().Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }
}
