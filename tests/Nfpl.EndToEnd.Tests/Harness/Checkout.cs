namespace Nfpl.EndToEnd.Tests.Harness;

/// <summary>Finds the files and tools that a test needs, and skips the test without them.</summary>
internal static class Checkout
{
    public static string Root { get; } = FindRoot();

    public static string PathOf(string relative) => Path.GetFullPath(Path.Combine(Root, relative));

    /// <summary>The full path of a program that <c>build/test</c> installs.</summary>
    public static string Tool(string name)
    {
        string? path = $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin:/sbin".Split(':')
            .Select(directory => Path.Combine(directory, name))
            .FirstOrDefault(File.Exists);
        Require(path is not null, name);
        return path!;
    }

    /// <summary>Skips the test when something is missing. In CI it fails instead.</summary>
    public static void Require(bool present, string what)
    {
        string message = $"{what} is missing: run build/test.";
        Assert.True(present || Environment.GetEnvironmentVariable("CI") != "true", message);
        Skip.IfNot(present, message);
    }

    private static string FindRoot()
    {
        DirectoryInfo directory = new(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(directory.FullName, "Device.sln")))
        {
            directory = directory.Parent ?? throw new DirectoryNotFoundException("The tests run inside a checkout.");
        }

        return directory.FullName;
    }
}
