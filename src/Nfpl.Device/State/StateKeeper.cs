using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Nfpl.Device.Control;
using Nfpl.Device.Serving;

namespace Nfpl.Device.State;

/// <summary>A small file of its own, written whenever the state is.</summary>
internal interface ISavedWithState
{
    /// <summary>Rises whenever there is more to save.</summary>
    long Version { get; }

    /// <summary>Takes a copy, and returns the work of writing it, which is for another thread.</summary>
    Action Capture();
}

/// <summary>
/// Decides when to save. The serving thread pauses only to copy the state, which another thread writes as it comes.
/// One save runs at a time, and all who ask meanwhile share the next. For the serving thread only.
/// </summary>
internal sealed partial class StateKeeper
{
    private readonly EventLoop _loop;
    private readonly LiveController _controller;
    private readonly StateDirectory _directory;
    private readonly ILogger _logger;
    private readonly LoopTimer _timer;
    private List<Action<string?>>? _waiting;
    private Attempt? _running;
    private bool _timed;
    private long _savedVersion;

    public StateKeeper(EventLoop loop, LiveController controller, StateDirectory directory, ILogger logger)
    {
        (_loop, _controller, _directory, _logger) = (loop, controller, directory, logger);
        _timer = loop.Every(TimeSpan.FromDays(1), SaveIfChanged);
        Figures = new SaveFigures { Generation = directory.Generation };
    }

    public SaveFigures Figures { get; private set; }

    public ISavedWithState? Companion { get; set; }

    private long Version => _controller.Version + (Companion?.Version ?? 0);

    private bool HasChanged => Version != _savedVersion;

    /// <summary>0 turns the timer off.</summary>
    public void SaveEvery(int seconds)
    {
        _timed = seconds > 0;
        _timer.Interval = _timed ? TimeSpan.FromSeconds(seconds) : TimeSpan.FromDays(1);
    }

    /// <summary>Saves all that has happened so far. In a later turn, calls back with null or an error.</summary>
    public void Save(Action<string?>? done = null)
    {
        _waiting ??= [];
        if (done is not null)
        {
            _waiting.Add(done);
        }

        StartNext();
    }

    /// <summary>After the last turn: waits until all is saved, and returns whether it is.</summary>
    public bool Finish()
    {
        _waiting = null;
        AwaitRunning();
        if (HasChanged)
        {
            Save();
            AwaitRunning();
        }

        return !HasChanged;
    }

    private void SaveIfChanged()
    {
        if (_timed && HasChanged && _running is null)
        {
            Save();
        }
    }

    private void StartNext()
    {
        if (_running is not null || _waiting is null)
        {
            return;
        }

        Attempt attempt = _running = new Attempt(Version, _waiting, Companion?.Capture());
        _waiting = null;
        long start = Stopwatch.GetTimestamp();
        try
        {
            Thread writer = new(() => Write(attempt)) { Name = "save", IsBackground = true };
            writer.Start();
            attempt.Writer = writer;
        }
        catch (OutOfMemoryException error)
        {
            attempt.Error = error.Message;
            _loop.Post(AwaitRunning);
            return;
        }

        attempt.State.Fill(output => _controller.Holds.Without(core => core.Save(output)));
        attempt.Pause = Stopwatch.GetElapsedTime(start);
    }

    private void Write(Attempt attempt)
    {
        try
        {
            _directory.Save(attempt.State.Read, attempt.WriteCompanion);
        }
        catch (Exception error) when (StateDirectory.IsDiskError(error))
        {
            attempt.State.Abandon();
            attempt.Error = error.Message;
        }

        _loop.Post(AwaitRunning);
    }

    // While serving, this runs only once the writer has said that it is done.
    private void AwaitRunning()
    {
        if (_running is not { } attempt)
        {
            return;
        }

        attempt.Writer?.Join();
        attempt.State.Dispose();
        Record(attempt);
        string? error = attempt.Error is null ? null : $"the state was not saved: {attempt.Error}";

        // Still marked as running, so that SAVEs pipelined behind these share one save.
        attempt.Callbacks.ForEach(done => done(error));
        _running = null;
        StartNext();
    }

    private void Record(Attempt attempt)
    {
        if (attempt.Error is not null)
        {
            Figures = Figures with { FailedSaves = Figures.FailedSaves + 1, LastFailed = true };
            LogFailed(attempt.Error);
            return;
        }

        _savedVersion = attempt.Version;
        Figures = Figures with
        {
            Saves = Figures.Saves + 1,
            LastFailed = false,
            Generation = _directory.Generation,
            Bytes = attempt.State.Length + StateFile.EnvelopeBytes,
            Pause = attempt.Pause,
        };
        LogSaved(Figures.Generation, Figures.Bytes);
    }

    [LoggerMessage(LogLevel.Debug, "Saved generation {Generation}, {Bytes} bytes")]
    private partial void LogSaved(ulong generation, long bytes);

    [LoggerMessage(LogLevel.Error, "The state was not saved: {Error}")]
    private partial void LogFailed(string error);

    private sealed record Attempt(long Version, List<Action<string?>> Callbacks, Action? WriteCompanion)
    {
        public Thread? Writer { get; set; }

        public StatePipe State { get; } = new();

        public TimeSpan Pause { get; set; }

        public string? Error { get; set; }
    }
}
