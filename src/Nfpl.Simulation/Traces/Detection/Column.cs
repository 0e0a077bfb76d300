namespace Nfpl.Simulation.Traces.Detection;

/// <summary>The values of one field across the sample, whichever reader split the lines.</summary>
/// <param name="Source">What the user would call it: "field 7", "column 2" or a name.</param>
/// <param name="Label">Its name as written, or "" if it has none.</param>
/// <param name="Values">One for each row; "" where a row does not have it.</param>
internal sealed record Column(string Source, string Label, string[] Values)
{
    public string Name { get; } = FieldNames.Normalize(Label);

    /// <summary>Its position from 0 among all columns.</summary>
    public int Index { get; init; }

    /// <summary>It stands for a varying number of words, which could not be told apart.</summary>
    public bool IsRagged { get; init; }

    public List<string> Present => [.. Values.Where(value => !Value.IsAbsent(value))];

    /// <summary>The share of the rows that have a value.</summary>
    public double Filled => Values.Length == 0 ? 0 : (double)Present.Count / Values.Length;

    /// <summary>Whether it has values, and at least this share of them pass.</summary>
    public bool Holds(Func<string, bool> test, double share = 0.9) =>
        Present is [_, ..] present && present.Count(test) >= share * present.Count;

    /// <summary>Whether it is ragged, and in more than this share of the rows one of its words passes.</summary>
    public bool Hides(Func<string, bool> test, double share) => IsRagged
        && Values.Count(words => words.Split(' ').Any(word => test(word.Trim('"', '[', ']')))) > share * Values.Length;

    public override string ToString() => $"{Source} ('{Excerpt.Of(Present.FirstOrDefault() ?? "-", 30)}')";
}
