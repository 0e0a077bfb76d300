using System.Runtime.InteropServices;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Install;

/// <summary>
/// An empty system in a temporary directory, with its own dpkg database, users and units. dpkg and the package's
/// scripts take it as DPKG_ROOT, so the machine's own nfpl, users and services are never touched.
/// </summary>
internal sealed class Target : IDisposable
{
    private readonly string _root;

    public Target()
    {
        Checkout.Require(AsRoot.Length == 0 || CanSudo(), "Root, or sudo without a password,");
        _root = Directory.CreateTempSubdirectory("nfpl-target-").FullName;
        File.SetUnixFileMode(_root, (UnixFileMode)Convert.ToInt32("755", 8));
        Shell("""
            mkdir -p etc/systemd/system var/lib/dpkg/info var/lib/dpkg/updates var/log
            touch etc/passwd etc/group etc/shadow etc/gshadow var/lib/dpkg/status
            """);
    }

    /// <summary>The .deb for this machine.</summary>
    public static string Deb =>
        Package(RuntimeInformation.OSArchitecture == Architecture.Arm64 ? "*_arm64.deb" : "*_amd64.deb");

    /// <summary>What goes before a command that needs root.</summary>
    public static string[] AsRoot => Environment.IsPrivilegedProcess ? [] : ["sudo", "-n"];

    /// <summary>One of the files that build/package has written.</summary>
    public static string Package(string pattern)
    {
        string directory = Checkout.PathOf("artifacts/packages");
        Checkout.Require(Directory.Exists(directory), directory);
        return Assert.Single(Directory.GetFiles(directory, pattern));
    }

    public string PathOf(string path) => _root + path;

    /// <summary>Runs a script as root, in the target's top directory.</summary>
    public Outcome Try(string script, params string[] arguments) => Child.Run(
    [
        .. AsRoot, "env", $"DPKG_ROOT={_root}", "PATH=/usr/sbin:/usr/bin:/sbin:/bin",
        "sh", "-ec", $"cd \"$DPKG_ROOT\"; umask 022\n{script}", "sh", .. arguments,
    ]);

    public string Shell(string script, params string[] arguments) => Try(script, arguments).Succeeded();

    /// <summary>The dependencies are the machine's, and a changed configuration gets dpkg's default answer.</summary>
    public void Dpkg(params string[] arguments) => Shell(
        """dpkg --root="$PWD" --log=var/log/dpkg.log --force-script-chrootless,depends,confdef "$@" """, arguments);

    public void Dispose() => Child.Run([.. AsRoot, "rm", "-r", _root]).Succeeded();

    private static bool CanSudo() => Child.Run("sh", "-c", "sudo -n true").ExitCode == 0;
}
