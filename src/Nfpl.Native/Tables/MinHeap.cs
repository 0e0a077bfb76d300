using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Nfpl.Native;

/// <summary>Gives a <see cref="MinHeap"/> the true rank of an id.</summary>
internal interface IRanking
{
    long Rank(int id);
}

/// <summary>
/// A fixed-capacity, four-way min-heap of ids, ordered by rank and then by id.
///
/// It is lazy: a true rank may rise without the heap being told, so each stored rank is a lower bound, and
/// <see cref="FreshMin"/> corrects the root until it is true. A hit therefore never touches the heap. The order is
/// total, so no decision depends on the layout, and a saved state need not record it.
/// </summary>
/// <param name="capacity">The most ids that it holds.</param>
/// <param name="indexedIds">All ids are below this. With 0 there is no index, and <see cref="Remove"/> is O(n).</param>
internal sealed class MinHeap(int capacity, int indexedIds)
{
    public const int BytesPerNode = 12;
    public const int BytesPerId = sizeof(int);

    private const int Fanout = 4;
    private const int MinSiftsBeforeRebuild = 256;

    // Popped nodes stay just past Count, the latest first, until the next push.
    private readonly Node[] _nodes = new Node[capacity];

    // One more than an id's index in _nodes; 0 if it is absent.
    private readonly int[]? _positions = indexedIds > 0 ? new int[indexedIds] : null;

    public int Count { get; private set; }

    /// <summary>No true rank in the heap is below this. The heap must not be empty.</summary>
    public long Floor => _nodes[0].Rank;

    /// <summary>The id at an index, in no order. Past <see cref="Count"/> lie the ids just popped.</summary>
    public int this[int index] => _nodes[index].Id;

    public bool Contains(int id) => IndexOf(id) >= 0;

    public void Push(int id, long rank) => SiftUp(Count++, new Node(rank, id));

    /// <summary>The truly lowest node. The heap must not be empty.</summary>
    public Node FreshMin<T>(T ranking)
        where T : struct, IRanking
    {
        // When most ranks have risen, reading them all in O(n) is a shorter pause than sifting each one down.
        for (int left = MinSiftsBeforeRebuild + (Count / 16); ; left--)
        {
            if (left == 0)
            {
                Rebuild(ranking);
            }

            Node root = _nodes[0];
            long rank = ranking.Rank(root.Id);
            if (rank == root.Rank)
            {
                return root;
            }

            SiftDown(0, root with { Rank = rank });
        }
    }

    /// <summary>Takes the root out, until <see cref="Unpop"/> or for good.</summary>
    public void Pop()
    {
        Node root = _nodes[0];
        RemoveAt(0);
        _nodes[Count] = root;
    }

    /// <summary>Undoes the pops since the heap held <paramref name="count"/> ids.</summary>
    public void Unpop(int count)
    {
        while (Count < count)
        {
            SiftUp(Count, _nodes[Count]);
            Count++;
        }
    }

    public void Remove(int id) => RemoveAt(IndexOf(id));

    /// <summary>Reads every rank again, in O(n). Needed after ranks fell.</summary>
    public void Rebuild<T>(T ranking)
        where T : struct, IRanking => Refresh(ranking, 0, Count);

    /// <summary>Reads the ranks at some indexes again. The highest indexes must come first.</summary>
    public void Refresh<T>(T ranking, int from, int below)
        where T : struct, IRanking
    {
        for (int index = Math.Min(below, Count) - 1; index >= from; index--)
        {
            int id = _nodes[index].Id;
            SiftDown(index, new Node(ranking.Rank(id), id));
        }
    }

    public void Clear()
    {
        for (; Count > 0; Count--)
        {
            _positions?[_nodes[Count - 1].Id] = 0;
        }
    }

    /// <summary>Whether the order, the positions and the lower bounds all hold. O(n), for audits.</summary>
    public bool IsSound<T>(T ranking)
        where T : struct, IRanking
    {
        for (int index = 0; index < Count; index++)
        {
            Node node = _nodes[index];
            Node parent = _nodes[(index - 1) / Fanout];
            bool isMisplaced = _positions is not null && _positions[node.Id] != index + 1;
            if (isMisplaced || node.Rank > ranking.Rank(node.Id) || node.IsBelow(parent))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The index of the lower node, without a branch, as no processor could predict it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Lower(ReadOnlySpan<Node> nodes, int left, int right) =>
        left + ((right - left) * (nodes[right].IsBelow(nodes[left]) ? 1 : 0));

    /// <summary>Reads each cache line of the next level but one, so that two levels share a wait for memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int TouchGrandchildren(ReadOnlySpan<Node> nodes, int firstChild)
    {
        int first = (firstChild * Fanout) + 1;
        return first + (Fanout * Fanout) > nodes.Length ? 0
            : nodes[first].Id + nodes[first + 5].Id + nodes[first + 10].Id + nodes[first + 15].Id;
    }

    private int IndexOf(int id)
    {
        if (_positions is not null)
        {
            return _positions[id] - 1;
        }

        int index = Count - 1;
        while (index >= 0 && _nodes[index].Id != id)
        {
            index--;
        }

        return index;
    }

    private void RemoveAt(int index)
    {
        _positions?[_nodes[index].Id] = 0;
        Node last = _nodes[--Count];
        if (index == Count)
        {
            return;
        }

        if (index > 0 && last.IsBelow(_nodes[(index - 1) / Fanout]))
        {
            SiftUp(index, last);
        }
        else
        {
            SiftDown(index, last);
        }
    }

    private void SiftUp(int index, Node node)
    {
        while (index > 0 && node.IsBelow(_nodes[(index - 1) / Fanout]))
        {
            int parent = (index - 1) / Fanout;
            Put(index, _nodes[parent]);
            index = parent;
        }

        Put(index, node);
    }

    /// <returns>A sum that means nothing, but keeps a prefetch from being optimised away.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int SiftDown(int index, Node node)
    {
        int touched = 0;
        ReadOnlySpan<Node> nodes = _nodes.AsSpan(0, Count);
        for (int first = (index * Fanout) + 1; first < nodes.Length; first = (index * Fanout) + 1)
        {
            int least = first;
            touched += TouchGrandchildren(nodes, first);
            if (first + Fanout <= nodes.Length)
            {
                least = Lower(nodes, Lower(nodes, first, first + 1), Lower(nodes, first + 2, first + 3));
            }
            else
            {
                for (int child = first + 1; child < nodes.Length; child++)
                {
                    least = Lower(nodes, least, child);
                }
            }

            if (!nodes[least].IsBelow(node))
            {
                break;
            }

            Put(index, nodes[least]);
            index = least;
        }

        Put(index, node);
        return touched;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Put(int index, Node node)
    {
        _nodes[index] = node;
        _positions?[node.Id] = index + 1;
    }

    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    public readonly record struct Node(long Rank, int Id)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool IsBelow(Node other) => Rank < other.Rank | (Rank == other.Rank & Id < other.Id);
    }
}
