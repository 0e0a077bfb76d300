using System.Globalization;
using System.Text;

namespace Nfpl.Simulation;

/// <summary>Users' text, made safe to quote on a terminal.</summary>
public static class Excerpt
{
    public static string Of(string text, int maxLength = 100) =>
        string.Concat(text[..Math.Min(text.Length, maxLength)].EnumerateRunes().Select(Show))
        + (text.Length > maxLength ? "..." : "");

    /// <summary>False for what could change how other text is shown: controls, direction marks, line breaks.</summary>
    public static bool IsVisible(Rune letter) => Rune.GetUnicodeCategory(letter) is not (UnicodeCategory.Control
        or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator);

    private static string Show(Rune letter) => IsVisible(letter) ? letter.ToString() : "?";
}
