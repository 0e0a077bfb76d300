using Microsoft.Extensions.Logging;
using Nfpl.Device.Configuration;
using Nfpl.Device.Platform;
using Nfpl.Native;

namespace Nfpl.Device.State;

/// <summary>
/// The saved states on disk: the newest and the one before. A save writes a third file, then renames the newest to
/// previous and the third to newest, so after a cut at any moment the first sound file is the last finished save.
/// A file is replaced only once it is known to be sound; any other gets a new name. For one thread at a time.
/// </summary>
internal sealed partial class StateDirectory : IDisposable
{
    public const string NewestName = "nfpl.state";
    public const string PreviousName = "nfpl.state.previous";
    private const string PartialName = "nfpl.state.partial";

    private readonly string _directory;
    private readonly string _newest;
    private readonly string _previous;
    private readonly ILogger _logger;

    // Files that have yet to be found sound or set aside, with their fault if it is known.
    private readonly Dictionary<string, Exception?> _doubtful;
    private Descriptor? _lock;

    /// <exception cref="IOException">Another daemon uses the directory.</exception>
    public StateDirectory(string directory, ILogger logger)
    {
        (_directory, _logger) = (Path.GetFullPath(directory), logger);
        (_newest, _previous) = (Path.Combine(_directory, NewestName), Path.Combine(_directory, PreviousName));
        _doubtful = new() { [_newest] = null, [_previous] = null };
        try
        {
            Lock();
        }
        catch (Exception error) when (IsDiskError(error) && error.HResult != Errno.WouldBlock)
        {
            LogUnusable(_directory, error.Message);
        }
    }

    /// <summary>How many saves this state has been through.</summary>
    public ulong Generation { get; private set; }

    public static bool IsDiskError(Exception error) => error is IOException or UnauthorizedAccessException;

    /// <summary>The latest sound state, or null for a cold start.</summary>
    public CacheController? Load()
    {
        CacheController? controller = null;
        string[] paths = [.. new[] { _newest, _previous }.Where(Exists)];
        foreach (string path in paths)
        {
            try
            {
                if (controller is null)
                {
                    controller = Restore(path);
                }
                else
                {
                    // Now, and not at the first save, whose copy would pile up in memory meanwhile.
                    Check(path);
                }

                _doubtful.Remove(path);
            }
            catch (Exception fault) when (IsFault(fault))
            {
                TrySetAside(path, fault);
            }
        }

        if (controller is null && paths.Length > 0)
        {
            LogColdStart();
        }

        return controller;
    }

    /// <summary>Returns once the state is durable. After a failure the last finished save is still there.</summary>
    /// <param name="read">Returns the controller's next bytes, and none at their end.</param>
    /// <param name="writeMore">Writes other files here, whose names are then synced with the state's.</param>
    public void Save(Func<ReadOnlySpan<byte>> read, Action? writeMore = null)
    {
        Lock();
        foreach (string path in _doubtful.Keys.ToList())
        {
            Vet(path);
        }

        string partial = Path.Combine(_directory, PartialName);
        FileSystem.TryDelete(partial);
        try
        {
            StateFile.Write(partial, Generation + 1, read);
            if (Exists(_newest))
            {
                FileSystem.Rename(_newest, _previous);
            }

            FileSystem.Rename(partial, _newest);
        }
        catch (IOException)
        {
            FileSystem.TryDelete(partial);
            throw;
        }

        Generation++;
        try
        {
            writeMore?.Invoke();
        }
        finally
        {
            FileSystem.SyncDirectory(_directory);
        }
    }

    public void Dispose() => _lock?.Dispose();

    private static bool Exists(string path) => FileStatus.Of(path) is not null;

    private static bool IsFault(Exception error) =>
        error is InvalidDataException or NotSupportedException || IsDiskError(error);

    // The directory itself is locked: that needs no file, so it works on a full or read-only disk.
    private void Lock()
    {
        if (!Directory.Exists(_directory))
        {
            Directory.CreateDirectory(
                _directory, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
            _lock?.Dispose();
            _lock = null;
        }

        _lock ??= Descriptor.OpenDirectory(_directory);
        if (!_lock.TryLock())
        {
            _lock.Dispose();
            _lock = null;
            throw new IOException(
                $"another daemon is already running with its state in {_directory}", Errno.WouldBlock);
        }
    }

    private CacheController Restore(string path)
    {
        using StateBytes file = StateBytes.Read(path);
        ReadOnlySpan<byte> state = StateFile.Open(file.Span, out ulong generation);
        if (MemoryNeed.Of(CacheController.ReadOptions(state)).Total > ProcessLimits.MemoryBytes)
        {
            throw new IOException("it was saved with a capacity that needs more memory than there is");
        }

        CacheController controller = CacheController.Restore(state);
        Generation = generation;
        LogRestored(controller.Statistics.ResidentItems, path, generation);
        return controller;
    }

    // A disk that was absent or read-only at start may hold files that are still unchecked, or not yet set aside.
    private void Vet(string path)
    {
        if (Exists(path) && (_doubtful[path] ?? FaultOf(path)) is { } fault)
        {
            SetAside(path, fault);
        }

        _doubtful.Remove(path);
    }

    private static void Check(string path)
    {
        using StateBytes file = StateBytes.Read(path);
        _ = CacheController.ReadOptions(StateFile.Open(file.Span, out _));
    }

    private static Exception? FaultOf(string path)
    {
        try
        {
            Check(path);
            return null;
        }
        catch (Exception fault) when (IsFault(fault))
        {
            return fault;
        }
    }

    private void TrySetAside(string path, Exception fault)
    {
        try
        {
            SetAside(path, fault);
        }
        catch (IOException error)
        {
            _doubtful[path] = fault;
            LogLeftInPlace(path, fault.Message, error.Message);
        }
    }

    private void SetAside(string path, Exception fault)
    {
        string kind = fault switch
        {
            InvalidDataException => "damaged",
            NotSupportedException => "newer",
            _ => "unreadable",
        };
        string aside = Enumerable.Range(1, int.MaxValue)
            .Select(number => $"{_newest}.{kind}-{number}")
            .First(name => !Exists(name));
        FileSystem.Rename(path, aside);
        LogSetAside(path, kind, fault.Message.TrimEnd('.'), aside);
    }

    [LoggerMessage(LogLevel.Information, "Restored {Items} residents from {Path}, generation {Generation}")]
    private partial void LogRestored(int items, string path, ulong generation);

    [LoggerMessage(LogLevel.Warning, "{Path} is {Kind}: {Fault}. It was set aside as {Aside}")]
    private partial void LogSetAside(string path, string kind, string fault, string aside);

    [LoggerMessage(LogLevel.Warning, "{Path} cannot be used ({Fault}), nor set aside ({Error})")]
    private partial void LogLeftInPlace(string path, string fault, string error);

    [LoggerMessage(LogLevel.Warning, "No saved state can be used: this is a cold start")]
    private partial void LogColdStart();

    [LoggerMessage(LogLevel.Warning, "Cannot use {Directory} for now, so saves may fail: {Error}")]
    private partial void LogUnusable(string directory, string error);
}
