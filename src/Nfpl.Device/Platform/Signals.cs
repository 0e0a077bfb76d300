using System.Runtime.InteropServices;

namespace Nfpl.Device.Platform;

/// <summary>Calls back, on other threads, for the signals that stop and reload the daemon.</summary>
internal sealed class Signals : IDisposable
{
    private const int Hangup = 1;
    private const int FileTooLarge = 25;
    private const nint Default = 0;
    private const nint Ignore = 1;

    private readonly PosixSignalRegistration[] _registrations;

    public Signals(Action stop, Action reload)
    {
        // nohup leaves SIGHUP ignored, and .NET would respect that. A limit on file size should fail a save, no more.
        Libc.Signal(Hangup, Default);
        Libc.Signal(FileTooLarge, Ignore);
        _registrations = [On(PosixSignal.SIGTERM, stop), On(PosixSignal.SIGINT, stop), On(PosixSignal.SIGHUP, reload)];
    }

    public void Dispose() => Array.ForEach(_registrations, registration => registration.Dispose());

    private static PosixSignalRegistration On(PosixSignal signal, Action action) =>
        PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            action();
        });
}
