namespace Nfpl.Device.Hardware;

/// <summary>A part that may be missing, fail or come back. Each change is reported once.</summary>
/// <param name="name">What the reports call it.</param>
/// <param name="open">Opens the part, or throws.</param>
internal sealed class OptionalPart<T>(string name, Func<T> open) : IDisposable
    where T : class, IDisposable
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(30);

    private T? _part;
    private TimeSpan _retryAt;
    private string? _cause;

    public bool IsWorking => _part is not null;

    /// <summary>Runs <paramref name="use"/> on the part if it works. Nothing that the part throws gets out.</summary>
    public PartNews Use<TState>(TimeSpan now, TState state, Action<T, TState> use)
    {
        if (_part is null && now < _retryAt)
        {
            return default;
        }

        string? before = _cause;
        try
        {
            use(_part ??= open(), state);
            _cause = null;
            return new PartNews(Problem: null, Recovered: before is null ? null : name);
        }
        catch (Exception error)
        {
            // The bindings throw many unrelated types, and none is worth the service.
            _cause = error.Message.TrimEnd('.');
            _retryAt = now + RetryInterval;
            Dispose();
            return new PartNews(Problem: _cause == before ? null : $"{name}: {_cause}", Recovered: null);
        }
    }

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

/// <summary>What has just changed among the parts.</summary>
/// <param name="Problem">The parts that have failed, or now fail for another reason, with the causes.</param>
/// <param name="Recovered">The parts that work again.</param>
internal readonly record struct PartNews(string? Problem, string? Recovered)
{
    public PartNews And(PartNews other) =>
        new(Join(Problem, "; ", other.Problem), Join(Recovered, ", ", other.Recovered));

    private static string? Join(string? first, string separator, string? second) =>
        first is not null && second is not null ? first + separator + second : first ?? second;
}
