namespace Nfpl.Device.Commands;

/// <summary>One line on a terminal that says how long work is getting on. Silent when stderr is redirected.</summary>
internal sealed class ProgressLine : IDisposable
{
    private const int IntervalMilliseconds = 200;
    private const string EraseLine = "\r\e[K";

    private readonly Lock _lock = new();
    private long _due = Console.IsErrorRedirected ? long.MaxValue : Environment.TickCount64 + IntervalMilliseconds;
    private bool _shown;

    /// <summary>May be called often, and from any thread.</summary>
    public void Show(string text)
    {
        lock (_lock)
        {
            if (Environment.TickCount64 >= _due)
            {
                _due = Environment.TickCount64 + IntervalMilliseconds;
                _shown = true;
                Console.Error.Write(EraseLine + text);
            }
        }
    }

    public void Dispose()
    {
        if (_shown)
        {
            Console.Error.Write(EraseLine);
        }
    }
}
