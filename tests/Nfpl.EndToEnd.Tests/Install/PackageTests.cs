using System.Text.RegularExpressions;
using System.Xml.Linq;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Install;

public sealed partial class PackageTests
{
    private const string Unit = "/usr/lib/systemd/system/nfpl.service";
    private const string Enabled = "/etc/systemd/system/multi-user.target.wants/nfpl.service";
    private const string DropIn = "/etc/systemd/system/nfpl.service.d/nginx.conf";

    [SkippableFact]
    public void The_package_installs_serves_as_its_own_user_upgrades_and_purges()
    {
        string deb = Target.Deb;
        using Target target = new();

        target.Dpkg("--install", deb);
        string[] user = File.ReadLines(target.PathOf("/etc/passwd")).Single().Split(':');
        Assert.Equal(("nfpl", "/usr/sbin/nologin"), (user[0], user[6]));
        Assert.Equal("nfpl\ngpio\ni2c\n", target.Shell("cut -d: -f1 etc/group"));
        Assert.Equal(Unit, new FileInfo(target.PathOf(Enabled)).LinkTarget);
        Assert.NotNull(
            new FileInfo(target.PathOf("/etc/systemd/system/timers.target.wants/nfpl-preload.timer")).LinkTarget);

        // The directories are those that systemd would make for the unit.
        target.Shell(
            """
            install -d -o "$1" -g "$2" run/nfpl var/lib/nfpl
            sed -i "s:\"/run/:\"$PWD/run/:; s:\"/var/:\"$PWD/var/:" etc/nfpl/nfpl.json
            """,
            user[2],
            user[3]);
        string edited = File.ReadAllText(target.PathOf("/etc/nfpl/nfpl.json"));
        Assert.Contains("\"requests\":5000,", Serve(target, user));
        Assert.Equal($"{user[2]}\n", target.Shell("find var/lib/nfpl -type f -printf '%U\\n' | sort -u"));

        target.Shell(
            """
            dpkg-deb --raw-extract "$1" next
            sed -i 's/^Version: .*/&+next/' next/DEBIAN/control
            echo '// A new comment.' >>next/etc/nfpl/nfpl.json
            dpkg-deb -Znone --build next next.deb
            """,
            deb);
        target.Dpkg("--install", "next.deb");
        Assert.Contains("+next", File.ReadAllText(target.PathOf("/var/lib/dpkg/status")));
        Assert.Equal(edited, File.ReadAllText(target.PathOf("/etc/nfpl/nfpl.json")));
        Assert.Contains("\"requests\":10000,", Serve(target, user));

        target.Dpkg("--remove", "nfpl");
        Assert.False(File.Exists(target.PathOf("/usr/bin/nfpl")));
        Assert.NotEmpty(target.Shell("ls var/lib/nfpl"));
        target.Dpkg("--purge", "nfpl");
        Assert.Equal("", target.Shell("find etc var -name '*nfpl*'"));
    }

    [SkippableFact]
    public void The_unit_passes_verification_also_when_set_up_for_nginx()
    {
        string deb = Target.Deb;
        string analyze = Checkout.Tool("systemd-analyze");
        using Target target = new();
        target.Dpkg("--install", deb);
        target.Shell("mkdir bin && cp /bin/sh bin && echo '[Unit]' >usr/lib/systemd/system/sysinit.target");
        void Verify() => Assert.Equal(
            new Outcome(0, "", ""),
            target.Try("\"$1\" verify --man=no --root=\"$PWD\" nfpl.service nfpl-preload.timer", analyze));

        Verify();
        Assert.Contains("set nginx.cachePath", target.Try("usr/sbin/nfpl-steer-nginx").Errors);

        target.Shell("sed -i 's:// \"nginx\":\"nginx\":' etc/nfpl/nfpl.json && usr/sbin/nfpl-steer-nginx");
        Verify();
        Assert.Equal("www-data 700\n", target.Shell("stat -c '%U %a' var/cache/nginx/nfpl"));
        Assert.Contains("User=www-data\nReadWritePaths=/var/cache/nginx\n", File.ReadAllText(target.PathOf(DropIn)));

        target.Dpkg("--purge", "nfpl");
        Assert.Equal("", target.Shell("find etc -name '*nfpl*'"));
    }

    [SkippableFact]
    public void Every_commented_setting_of_the_sample_configuration_is_valid()
    {
        using Scratch scratch = new();
        string sample = File.ReadAllText(Checkout.PathOf("hw/nfpl.json"));

        string file = scratch.Write("nfpl.json", CommentedSetting().Replace(sample, ""));

        string settings = Binary.Host.Run("check", "--config", file).Succeeded();
        Assert.All(["/var/cache/nginx/nfpl", "\"0x27\"", "bytesPerDay"], value => Assert.Contains(value, settings));
    }

    [SkippableTheory]
    [InlineData("linux-x64", "amd64")]
    [InlineData("linux-arm64", "arm64")]
    public void Each_package_and_tarball_has_the_binary_for_its_processor(string rid, string architecture)
    {
        using Scratch scratch = new();
        string deb = Target.Package($"*_{architecture}.deb");
        string tarball = Target.Package($"*-{rid}.tar.gz");

        Child.Run("dpkg-deb", "--extract", deb, scratch.Root).Succeeded();
        Child.Run("tar", "-xf", tarball, "-C", scratch.Root, "--strip-components=1").Succeeded();

        byte[] binary = File.ReadAllBytes(new Binary(rid).Path);
        Assert.Equal($"{architecture}\n", Child.Run("dpkg-deb", "--field", deb, "Architecture").Succeeded());
        Assert.True(binary.SequenceEqual(File.ReadAllBytes(scratch.PathOf("usr/bin/nfpl"))));
        Assert.True(binary.SequenceEqual(File.ReadAllBytes(scratch.PathOf("nfpl"))));
    }

    [SkippableFact]
    public void The_package_has_udev_rules_a_current_changelog_and_the_licences_of_what_is_linked_in()
    {
        using Scratch scratch = new();
        Child.Run("dpkg-deb", "--extract", Target.Deb, scratch.Root).Succeeded();
        string Read(string path) => Child.Run("zcat", "--force", scratch.PathOf($"usr/{path}")).Succeeded();
        string[] linked =
        [
            .. Directory.GetDirectories(Checkout.PathOf("src"))
                .SelectMany(project => XDocument.Load(Directory.GetFiles(project, "*.csproj").Single()).Descendants())
                .Where(item => item.Name == "PackageReference" && item.Attribute("PrivateAssets") is null)
                .Select(item => item.Attribute("Include")!.Value),
        ];

        Assert.Contains("GROUP=\"gpio\"", Read("lib/udev/rules.d/60-nfpl.rules"));
        Assert.Contains("\ni2c-dev\n", Read("lib/modules-load.d/nfpl-modules.conf"));
        Assert.Contains("\nBefore=nginx.service\n", Read("lib/systemd/system/nfpl.service"));
        string version = Child.Run("dpkg-deb", "--field", Target.Deb, "Version").Succeeded().TrimEnd();
        Assert.StartsWith($"nfpl ({version}) ", Read("share/doc/nfpl/changelog.gz"));
        Assert.NotEmpty(linked);
        Assert.All(linked, library => Assert.Contains(library, Read("share/doc/nfpl/copyright")));
        Assert.Contains("zlib", Read("share/doc/nfpl/third-party-notices.gz"), StringComparison.OrdinalIgnoreCase);
    }

    [SkippableFact]
    public void The_manual_page_has_every_command()
    {
        string page = File.ReadAllText(Checkout.PathOf("hw/man/nfpl.1")).Replace("\\-", "-");
        string[] commands = Binary.Host.Run("--help").Succeeded().Split("Commands:\n")[1].TrimEnd().Split('\n');

        Assert.All(commands, line => Assert.Matches($@"\.TP\n\.B[IR]? {line.Trim().Split(' ')[0]}\s", page));
    }

    [GeneratedRegex("""(?<=^ *)// (?= *("\w+":|\}))""", RegexOptions.Multiline)]
    private static partial Regex CommentedSetting();

    /// <summary>Runs the unit's command as the package's user, drives it, and returns its figures.</summary>
    private static string Serve(Target target, string[] user)
    {
        string command = target.Shell($"sed -n 's:^ExecStart=/::p' .{Unit}").TrimEnd().Replace(" /", " ./");
        return target.Shell(
            $$"""
            as_nfpl="setpriv --reuid={{user[2]}} --regid={{user[3]}} --clear-groups --no-new-privs"
            $as_nfpl {{command}} >&2 &
            trap "kill $! && wait $!" EXIT
            until usr/bin/nfpl status --socket run/nfpl/nfpl.sock >/dev/null 2>&1; do kill -0 $!; sleep 0.05; done
            usr/bin/nfpl generate zipf --requests 5000 --catalog 1000 >trace
            $as_nfpl usr/bin/nfpl drive trace --socket run/nfpl/nfpl.sock >&2
            usr/bin/nfpl status --json --socket run/nfpl/nfpl.sock
            """);
    }
}
