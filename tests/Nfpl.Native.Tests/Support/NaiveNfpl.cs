namespace Nfpl.Native.Tests;

/// <summary>Algorithm 1 of the paper, line by line: a division for every score and a sort for every update.</summary>
internal sealed class NaiveNfpl(int capacity, int batch, bool isLazy, Func<int, double> gamma, Func<double> eta)
{
    private readonly List<long> _counts = [];
    private long _time;
    private bool _flag;

    public HashSet<int> Cache { get; private set; } = [];

    public int Catalog => _counts.Count;

    public void AddFile() => _counts.Add(0);

    public void Request(int file, bool counted)
    {
        _time++;
        if (counted)
        {
            _counts[file]++;
            _flag = true;
        }

        if (_time % batch == 0 && _flag)
        {
            _flag = false;
            Update();
        }
    }

    public void Update() =>
        Cache = [.. Enumerable.Range(0, Catalog).OrderByDescending(file => (Score(file), file)).Take(capacity)];

    private double Score(int file) => isLazy
        ? gamma(file) + (eta() * Math.Ceiling((_counts[file] - gamma(file)) / eta()))
        : _counts[file] + gamma(file);
}
