using Microsoft.Win32.SafeHandles;

namespace Nfpl.Simulation.Traces;

/// <summary>
/// A trace that can be read twice. What comes through a pipe is kept in a temporary file without a name.
/// </summary>
public sealed class RepeatableTrace(IReadOnlyList<string> paths, TraceOptions options) : IDisposable
{
    private readonly Dictionary<string, (FileStream Copy, string Name)> _pipes = [];

    /// <summary>The reader before this one must be done.</summary>
    public TraceReader Open() => new(TraceReader.Checked(paths).Select(OpenStream), options);

    public void Dispose()
    {
        foreach ((FileStream copy, _) in _pipes.Values)
        {
            copy.Dispose();
        }
    }

    private (Stream, string) OpenStream(string path)
    {
        if (!_pipes.TryGetValue(path, out (FileStream Copy, string Name) kept))
        {
            (Stream stream, string name) = TraceFile.OpenStream(path);
            if (stream.CanSeek)
            {
                return (stream, name);
            }

            using (stream)
            {
                string temporary = Path.GetTempFileName();
                _pipes[path] = kept =
                    (new FileStream(temporary, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, 0), name);
                File.Delete(temporary);
                stream.CopyTo(kept.Copy);
            }
        }

        SafeFileHandle borrowed = new(kept.Copy.SafeFileHandle.DangerousGetHandle(), ownsHandle: false);
        return (new FileStream(borrowed, FileAccess.Read, bufferSize: 0) { Position = 0 }, kept.Name);
    }
}
