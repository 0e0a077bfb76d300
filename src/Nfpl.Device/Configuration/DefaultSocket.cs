using Nfpl.Device.Platform;

namespace Nfpl.Device.Configuration;

/// <summary>The socket when no setting says: the system's if the user may write there, else the user's.</summary>
internal static class DefaultSocket
{
    private const string SystemDirectory = "/run/nfpl";
    private const string Name = "nfpl.sock";

    private static string? SessionDirectory =>
        Environment.GetEnvironmentVariable("XDG_RUNTIME_DIR") is ['/', ..] directory && IsPrivate(directory)
            ? directory
            : null;

    private static string TemporaryDirectory => Path.Combine(Path.GetTempPath(), $"nfpl-{FileSystem.UserId}");

    /// <summary>Touches nothing.</summary>
    public static string ForDaemon()
    {
        bool system = FileSystem.MayChange(Directory.Exists(SystemDirectory) ? SystemDirectory : "/run");
        return Path.Combine(system ? SystemDirectory : SessionDirectory ?? TemporaryDirectory, Name);
    }

    /// <summary>As <see cref="ForDaemon"/>, and claims a temporary directory, which anyone could have made.</summary>
    public static string Prepare()
    {
        string socket = ForDaemon();
        if (Path.GetDirectoryName(socket) == TemporaryDirectory)
        {
            Directory.CreateDirectory(
                TemporaryDirectory, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
            if (!IsPrivate(TemporaryDirectory))
            {
                throw new IOException($"{TemporaryDirectory} is not this user's alone: remove it, or set \"socket\"");
            }
        }

        return socket;
    }

    /// <summary>The places to try, the user's own first.</summary>
    public static IEnumerable<string> ForClient() =>
        new[] { SessionDirectory, IsPrivate(TemporaryDirectory) ? TemporaryDirectory : null, SystemDirectory }
            .OfType<string>()
            .Select(directory => Path.Combine(directory, Name));

    private static bool IsPrivate(string directory) =>
        FileStatus.Of(directory) is { IsDirectory: true } status
        && status.Owner == FileSystem.UserId
        && ((UnixFileMode)status.Mode & (UnixFileMode.GroupWrite | UnixFileMode.OtherWrite)) == 0;
}
