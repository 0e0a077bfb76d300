using System.Collections.Concurrent;
using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.Nginx;

/// <summary>
/// Four clients that keep asking for pages and parts of pages, the popular ones more often, and check every byte.
/// The pages add up to about five times <see cref="Helper.Capacity"/>.
/// </summary>
internal sealed class Load : IDisposable
{
    private const int Pages = 300;

    private readonly Thread[] _clients;
    private readonly ConcurrentQueue<Exception> _failures = [];
    private volatile bool _isStopping;
    private int _requests;
    private int _hits;

    private Load(WebClient site) =>
        _clients = [.. Enumerable.Range(0, 4).Select(seed => new Thread(() => Run(site, new Random(seed))))];

    /// <summary>Makes at least this many requests, and returns the share that hit.</summary>
    public static double Send(WebClient site, int requests)
    {
        using Load load = Start(site);
        load.Await(requests);
        return (double)load._hits / load._requests;
    }

    public static Load Start(WebClient site)
    {
        Load load = new(site);
        Array.ForEach(load._clients, client => client.Start());
        return load;
    }

    /// <summary>Waits for this many more requests.</summary>
    public void Await(int requests)
    {
        int goal = _requests + requests;
        Poll.Until(() => Volatile.Read(ref _requests) >= goal || !_failures.IsEmpty, $"{requests} requests");
    }

    /// <summary>Stops, and fails the test if any request has failed.</summary>
    public void Dispose()
    {
        _isStopping = true;
        Array.ForEach(_clients, client => client.Join());
        Assert.True(_failures.IsEmpty, string.Join('\n', _failures));
    }

    private void Run(WebClient site, Random random)
    {
        try
        {
            while (!_isStopping)
            {
                int rank = (int)Math.Pow(Pages, random.NextDouble());
                int size = 1000 + (rank * 7919 % 32_000);
                int start = random.Next(size);
                Range? part = random.Next(4) == 0 ? start..random.Next(start + 1, size + 1) : null;
                Interlocked.Add(ref _hits, site.Fetch($"/{size}/{rank}", part).CacheStatus == "HIT" ? 1 : 0);
                Interlocked.Increment(ref _requests);
            }
        }
        catch (Exception error)
        {
            _failures.Enqueue(error);
        }
    }
}
