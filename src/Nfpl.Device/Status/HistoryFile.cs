using Microsoft.Extensions.Logging;
using Nfpl.Device.Platform;
using Nfpl.Device.State;

namespace Nfpl.Device.Status;

/// <summary>The history on disk, in a state's envelope, and the save before it. For one thread at a time.</summary>
internal sealed partial class HistoryFile(string directory, ILogger logger)
{
    public const string Name = "nfpl.history";

    private readonly string _newest = Path.Combine(directory, Name);
    private readonly string _previous = Path.Combine(directory, $"{Name}.previous");

    // Until a file has been read or written here, one that turns up is unknown: the disk may have been absent.
    private bool _isKnown;

    /// <summary>The latest sound history, or an empty one.</summary>
    public History Load()
    {
        foreach (string path in new[] { _newest, _previous }.Where(File.Exists))
        {
            try
            {
                using StateBytes file = StateBytes.Read(path);
                History history = History.Read(StateFile.Open(file.Span, out _));
                _isKnown = !File.Exists(_newest) || path == _newest;
                return history;
            }
            catch (Exception fault)
                when (fault is InvalidDataException or NotSupportedException || StateDirectory.IsDiskError(fault))
            {
                LogUnusable(path, fault.Message);
                FileSystem.TryRename(path, FreeName());
            }
        }

        return new History();
    }

    /// <summary>After any cut, the first sound file is a finished save. The caller syncs the directory.</summary>
    public void Save(byte[] history)
    {
        string partial = $"{_newest}.partial";
        FileSystem.TryDelete(partial);
        StateFile.Write(partial, generation: 0, StateFile.Whole(history));
        if (File.Exists(_newest))
        {
            FileSystem.Rename(_newest, _isKnown ? _previous : FreeName());
        }

        FileSystem.Rename(partial, _newest);
        _isKnown = true;
    }

    private string FreeName() =>
        Enumerable.Range(1, int.MaxValue).Select(number => $"{_newest}.aside-{number}").First(n => !Path.Exists(n));

    [LoggerMessage(LogLevel.Warning, "{Path} cannot be used, and is set aside: {Fault}")]
    private partial void LogUnusable(string path, string fault);
}
