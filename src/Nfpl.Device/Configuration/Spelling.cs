namespace Nfpl.Device.Configuration;

/// <summary>How close a mistyped name is to a real one.</summary>
internal static class Spelling
{
    /// <summary>A name without its letter case and the marks between its words.</summary>
    public static string Plain(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>The edits from one plain name to the other. Leaving off a start or an end counts as one.</summary>
    public static int Distance(string typed, string real)
    {
        (typed, real) = (Plain(typed), Plain(real));
        if (typed != real && typed.Length > 2 && (real.Contains(typed) || typed.Contains(real)))
        {
            return 1;
        }

        int[] row = [.. Enumerable.Range(0, real.Length + 1)];
        foreach (char letter in typed)
        {
            int diagonal = row[0]++;
            for (int i = 1; i <= real.Length; i++)
            {
                int replace = diagonal + (letter == real[i - 1] ? 0 : 1);
                diagonal = row[i];
                row[i] = Math.Min(replace, Math.Min(row[i], row[i - 1]) + 1);
            }
        }

        return row[^1];
    }
}
