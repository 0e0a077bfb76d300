namespace Nfpl.Simulation.Workloads;

/// <summary>
/// A school's traffic: steady pages with Zipf's popularity, pages that are opened once, lessons that a class goes
/// through together, and updates that machines fetch in turn. It suits a cache of a third of the catalog.
/// </summary>
/// <remarks>Steady pages have the ids below the catalog. Above it, those of crowds and one-offs alternate.</remarks>
public sealed class School(int catalog, double alpha = School.Alpha, ulong seed = 1)
{
    public const double Alpha = 0.8;

    private const int Pupils = 30;
    private const int LessonObjects = 25;

    // Pupils start up to this many objects apart.
    private const int Spread = 10;
    private const int Machines = 10;
    private const int PagesPerUpdateObject = 15;
    private const int DaysPerUpdate = 4;
    private const double OneOffShare = 0.2;

    // Ids repeat after this many, so that they stay below 2^31.
    private const int FreshIds = 1_000_000_000;

    private readonly ZipfSampler _pages = new(catalog, alpha);
    private readonly RandomSource _random = new(seed);
    private long _crowdIds;
    private long _oneOffIds;

    public bool IsForCrowd(int id) => id >= catalog && (id - catalog) % 2 == 0;

    public IEnumerable<int> Steady(int requests) => Enumerable.Range(0, requests).Select(_ => _pages.Next(_random));

    /// <summary>A lesson's objects, none of which has been requested yet.</summary>
    public int[] NewLesson() => NewForCrowd(LessonObjects);

    /// <summary>Every pupil opens the objects in order, at nearly the same time.</summary>
    public IEnumerable<int> Lesson(int[] objects) => Enumerable.Range(0, Pupils)
        .Select(_ => Spread * _random.NextDouble())
        .SelectMany(start => objects.Select((id, step) => (Id: id, Time: start + step)))
        .OrderBy(request => request.Time)
        .Select(request => request.Id);

    /// <summary>Each machine fetches the same new objects, after the one before it has finished.</summary>
    public IEnumerable<int> Update() =>
        Enumerable.Repeat(NewForCrowd(Math.Max(1, catalog / PagesPerUpdateObject)), Machines).SelectMany(ids => ids);

    /// <summary>Each day has browsing and a lesson, and every fourth an update.</summary>
    public IEnumerable<int> Days(int days) => Enumerable.Range(0, days).SelectMany(day =>
        Amid(Steady(catalog), share: 0.3)
            .Concat(Amid(Lesson(NewLesson()), share: 0.5))
            .Concat(day % DaysPerUpdate == 0 ? Amid(Update(), share: 0.3) : []));

    /// <summary>Mixes in other people's requests, which make up this share of the result.</summary>
    public IEnumerable<int> Amid(IEnumerable<int> ids, double share)
    {
        foreach (int id in ids)
        {
            yield return id;
            while (_random.NextDouble() < share)
            {
                yield return _random.NextDouble() < OneOffShare ? Fresh(_oneOffIds++) + 1 : _pages.Next(_random);
            }
        }
    }

    private int[] NewForCrowd(int objects) => [.. Enumerable.Range(0, objects).Select(_ => Fresh(_crowdIds++))];

    private int Fresh(long serial) => catalog + (2 * (int)(serial % FreshIds));
}
