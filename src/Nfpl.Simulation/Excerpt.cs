namespace Nfpl.Simulation;

/// <summary>Users' text, made safe to quote on a terminal.</summary>
public static class Excerpt
{
    public static string Of(string text, int maxLength = 100) =>
        string.Concat(text.Take(maxLength).Select(c => char.IsControl(c) ? '?' : c))
        + (text.Length > maxLength ? "..." : "");
}
