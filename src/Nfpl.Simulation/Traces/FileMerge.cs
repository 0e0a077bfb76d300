using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces;

/// <summary>
/// The requests of several files in the order of their times, so that both rotated logs and those of several sites
/// make one trace. Without times, one file follows another: rotated ones from the oldest, others as they were given.
/// </summary>
internal sealed class FileMerge
{
    private readonly List<TraceFile> _files;
    private readonly PriorityQueue<int, Turn> _waiting = new();
    private TraceFile? _file;
    private int _index;

    /// <param name="files">Each stands at its first request. There is at least one.</param>
    public FileMerge(List<TraceFile> files)
    {
        bool isRotated = files.DistinctBy(file => Rotation(file.Name).Stem).Count() == 1;
        _files = isRotated ? [.. files.OrderByDescending(file => Rotation(file.Name).Age)] : files;
        HasTimes = files.TrueForAll(file => file.Source.Time != Timestamp.None);
        for (int i = 0; i < _files.Count; i++)
        {
            _waiting.Enqueue(i, TurnOf(i));
        }
    }

    public bool HasTimes { get; }

    /// <summary>The source that stands at the next request, or null at the end.</summary>
    public RecordSource? Next()
    {
        bool hasMore = _file?.MoveNext() == true;
        return hasMore && _waiting.Count == 0 ? _file!.Source : TakeTurn(hasMore);
    }

    /// <summary>logrotate's numbers rise with age, and its dates fall. The file in use has neither.</summary>
    private static (string Stem, long Age) Rotation(string name)
    {
        name = Path.GetExtension(name) is ".gz" or ".zst" ? Path.ChangeExtension(name, null) : name;
        int mark = name.AsSpan().LastIndexOfAnyExceptInRange('0', '9');
        return mark < 0 || !int.TryParse(name.AsSpan(mark + 1), out int number) ? (name, -1)
            : name[mark] == '.' && name.Length - mark <= 5 ? (name[..mark], number)
            : name[mark] == '-' && name.Length - mark > 8 ? (name[..mark], long.MaxValue - number)
            : (name, -1);
    }

    private RecordSource? TakeTurn(bool hasMore)
    {
        _index = hasMore ? _waiting.EnqueueDequeue(_index, TurnOf(_index))
            : _waiting.Count > 0 ? _waiting.Dequeue()
            : -1;
        _file = _index < 0 ? null : _files[_index];
        return _file?.Source;
    }

    private Turn TurnOf(int index) => new(HasTimes ? _files[index].Source.Time : 0, index);

    private readonly record struct Turn(long Time, int Index) : IComparable<Turn>
    {
        public int CompareTo(Turn other) => Time != other.Time ? Time.CompareTo(other.Time) : Index - other.Index;
    }
}
