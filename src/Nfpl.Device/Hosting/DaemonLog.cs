using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;
using Microsoft.Extensions.Options;
using Nfpl.Simulation;

namespace Nfpl.Device.Hosting;

/// <summary>
/// One line an entry on standard error, written by another thread: a stuck terminal or journal loses entries and
/// delays no request. It is put together by hand because a service container would cost start-up time and memory.
/// </summary>
internal sealed class DaemonLog : ILogger, IDisposable
{
    private readonly ConsoleLoggerProvider _provider = new(new FixedOptions(), [new LineFormatter()]);
    private readonly ILogger _console;

    public DaemonLog() => _console = _provider.CreateLogger("nfpl");

    public LogLevel Level { get; set; } = LogLevel.Information;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= Level;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter)
    {
        if (IsEnabled(logLevel))
        {
            _console.Log(logLevel, eventId, state, exception, formatter);
        }
    }

    public void Dispose() => _provider.Dispose();

    private sealed class FixedOptions : IOptionsMonitor<ConsoleLoggerOptions>
    {
        public ConsoleLoggerOptions CurrentValue { get; } = new()
        {
            FormatterName = nameof(LineFormatter),
            LogToStandardErrorThreshold = LogLevel.Trace,
            QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite,
        };

        public ConsoleLoggerOptions Get(string? name) => CurrentValue;

        public IDisposable? OnChange(Action<ConsoleLoggerOptions, string?> listener) => null;
    }

    private sealed class LineFormatter() : ConsoleFormatter(nameof(LineFormatter))
    {
        private const int MaxLength = 2000;

        // The journal takes a line's priority from a prefix. A terminal that systemd started inherits the variable.
        private readonly bool _toJournal =
            Environment.GetEnvironmentVariable("JOURNAL_STREAM") is not null && Console.IsErrorRedirected;

        public override void Write<TState>(
            in LogEntry<TState> logEntry, IExternalScopeProvider? scopeProvider, TextWriter textWriter)
        {
            (string priority, string word) = logEntry.LogLevel switch
            {
                <= LogLevel.Debug => ("<7>", "debug: "),
                LogLevel.Information => ("<6>", "info: "),
                LogLevel.Warning => ("<4>", "warning: "),
                _ => ("<3>", "error: "),
            };
            textWriter.Write(_toJournal ? priority : word);
            textWriter.WriteLine(Excerpt.Of(logEntry.Formatter(logEntry.State, logEntry.Exception), MaxLength));
        }
    }
}
