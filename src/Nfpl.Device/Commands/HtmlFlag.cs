using System.CommandLine;

namespace Nfpl.Device.Commands;

/// <summary><c>--html FILE</c>. The path is checked before the work, so that none is done in vain.</summary>
internal static class HtmlFlag
{
    public static Option<string> Create() =>
        Flags.One("--html", "FILE", "Also write a self-contained page with charts.", text => text);

    public static void Check(string? path, string? trace)
    {
        string? fault = path is null ? null
            : path is "" or "-" ? "needs the name of a file"
            : Directory.Exists(path) ? $"{path} is a directory"
            : !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))) ? $"{path} is in no existing directory"
            : File.Exists(trace) && File.Exists(path) && Resolve(path) == Resolve(trace) ? $"{path} is the trace itself"
            : null;
        if (fault is not null)
        {
            throw CommandException.BadInput($"--html: {fault}.");
        }
    }

    private static string Resolve(string path)
    {
        FileInfo file = new(path);
        return (file.ResolveLinkTarget(returnFinalTarget: true) ?? file).FullName;
    }
}
