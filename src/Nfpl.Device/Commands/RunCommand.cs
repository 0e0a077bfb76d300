using System.CommandLine;
using Nfpl.Device.Configuration;
using Nfpl.Device.Hosting;
using Nfpl.Device.Platform;
using Nfpl.Device.Serving;

namespace Nfpl.Device.Commands;

/// <summary>The daemon as a process: its file, its signals, its log and its exit code.</summary>
internal sealed class RunCommand(string? givenPath) : IDisposable
{
    private readonly EventLoop _loop = new();
    private readonly DaemonLog _log = new();
    private readonly ServiceManager _manager = new(Environment.GetEnvironmentVariable);
    private readonly Lock _reading = new();
    private string? _path = SettingsFile.Locate(givenPath);

    // Set before the loop turns, and so before any posted reload needs it.
    private Daemon? _daemon;

    public static Command Create()
    {
        ConfigOption config = new();
        Command command = new("run", "Run the daemon. SIGHUP reloads the configuration; SIGTERM saves and stops.")
        {
            config,
        };
        command.SetAction(parsed =>
        {
            ProcessLimits.KeepAllocatorSmall();
            using RunCommand run = new(parsed.GetValue(config));
            return run.Serve();
        });
        return command;
    }

    public void Dispose()
    {
        _daemon?.Dispose();
        _manager.Dispose();
        _loop.Dispose();
        _log.Dispose();
    }

    private int Serve()
    {
        using Signals signals = new(_loop.Stop, Reload);
        Settings settings = SettingsFile.Load(_path);
        _log.Level = settings.LogLevel;
        try
        {
            _daemon = new Daemon(_loop, settings, _log);
        }
        catch (OutOfMemoryException)
        {
            throw CommandException.BadInput("there is too little memory: lower capacity.items or capacity.keyBytes");
        }

        if (FaultFile.Read() is string fault)
        {
            _daemon.RefuseReload(fault);
        }

        // What reading the settings has left.
        ProcessLimits.ReturnGarbage();
        _manager.Ready(_loop);
        _loop.Run();
        _manager.Stopping();
        return _daemon.Finish() ? 0 : CommandException.FailureCode;
    }

    // On the signal's thread, so that a slow disk delays no request. The lock keeps reloads in order.
    private void Reload()
    {
        lock (_reading)
        {
            try
            {
                // A file that has gone is an error, not a return to the defaults.
                Settings settings = SettingsFile.Load(_path ??= SettingsFile.Locate(null));
                _loop.Post(() => _manager.RunLongWork(
                    () => _log.Level = _daemon!.Reload(settings) ? settings.LogLevel : _log.Level));
                if (FaultFile.Read() is string fault)
                {
                    _loop.Post(() => _daemon!.RefuseReload(fault));
                }
            }
            catch (CommandException error)
            {
                _loop.Post(() => _daemon!.RefuseReload(error.Message));
            }
        }
    }
}
