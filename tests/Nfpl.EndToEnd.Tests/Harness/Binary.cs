using System.Runtime.InteropServices;

namespace Nfpl.EndToEnd.Tests.Harness;

/// <summary>A published nfpl, run directly or, for another processor, under emulation.</summary>
internal sealed record Binary(string Rid)
{
    public static Binary X64 { get; } = new("linux-x64");

    public static Binary Arm64 { get; } = new("linux-arm64");

    public static Binary Host { get; } = RuntimeInformation.OSArchitecture == Architecture.Arm64 ? Arm64 : X64;

    /// <summary>NFPL_BINARY replaces this machine's binary, for a quick round on a build that is not native.</summary>
    public string Path
    {
        get
        {
            string path = (this == Host ? Environment.GetEnvironmentVariable("NFPL_BINARY") : null)
                ?? Checkout.PathOf($"artifacts/{Rid}/nfpl");
            Checkout.Require(File.Exists(path), path);
            return path;
        }
    }

    /// <summary>The program and its first arguments.</summary>
    public string[] CommandLine =>
        this == Host ? [Path]
        : this == Arm64 ? [Checkout.Tool("qemu-aarch64"), "-cpu", "cortex-a53", "-L", "/usr/aarch64-linux-gnu", Path]
        : [Checkout.Tool("qemu-x86_64"), "-L", "/usr/x86_64-linux-gnu", Path];

    public Outcome Run(params string[] arguments) => Child.Run([.. CommandLine, .. arguments]);
}
