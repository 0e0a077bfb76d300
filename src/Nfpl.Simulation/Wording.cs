namespace Nfpl.Simulation;

internal static class Wording
{
    /// <summary>"1 line", "2,048 lines".</summary>
    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";
}
