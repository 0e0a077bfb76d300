namespace Nfpl.Device.Hardware;

/// <summary>A part that may be missing, fail or come back. It is reported once, then retried in silence.</summary>
/// <param name="name">What the warning calls it.</param>
/// <param name="open">Opens the part, or throws.</param>
internal sealed class OptionalPart<T>(string name, Func<T> open) : IDisposable
    where T : class, IDisposable
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(30);

    private T? _part;
    private TimeSpan _retryAt;
    private bool _hasFailed;
    private string? _problem;

    public bool IsWorking => _part is not null;

    /// <summary>Runs <paramref name="use"/> on the part if it works. Nothing that the part throws gets out.</summary>
    public void Use<TState>(TimeSpan now, TState state, Action<T, TState> use)
    {
        if (_part is null && now < _retryAt)
        {
            return;
        }

        try
        {
            use(_part ??= open(), state);
        }
        catch (Exception error)
        {
            // The bindings throw many unrelated types, and none is worth the service.
            _problem = _hasFailed ? _problem : $"{name}: {error.Message.TrimEnd('.')}";
            _hasFailed = true;
            _retryAt = now + RetryInterval;
            Dispose();
        }
    }

    /// <summary>Returns the part's first failure, once.</summary>
    public string? TakeProblem() => Interlocked.Exchange(ref _problem, null);

    public void Dispose()
    {
        try
        {
            _part?.Dispose();
        }
        catch (Exception)
        {
            // Closing a broken part is likely to fail too, and there is nothing more to do about it.
        }

        _part = null;
    }
}
