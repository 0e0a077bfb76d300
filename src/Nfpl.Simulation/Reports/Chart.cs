using System.Text;
using Nfpl.Simulation.Caches;

namespace Nfpl.Simulation.Reports;

internal sealed record Point(double X, double Y);

/// <summary>A line of a chart. Its style is the CSS class that colours it.</summary>
internal sealed record Series(string Name, string Style, IReadOnlyList<Point> Points)
{
    public const string ReferenceStyle = "reference dashed";

    /// <summary>A policy looks the same in every chart. Those that know the future are dashed.</summary>
    public static string StyleOf(SimulatedPolicy policy) => policy.IsOffline ? $"{policy} dashed" : policy.Name;
}

internal sealed record Bar(string Name, string Style, double Value, string Label);

/// <summary>Draws charts as inline SVG, which needs no script.</summary>
internal static class Chart
{
    private const int Width = 520;
    private const int Height = 300;
    private const int Left = 66;
    private const int Right = 16;
    private const int Top = 10;
    private const int Bottom = 44;
    private const int MaxMarkers = 24;

    public static string Lines(Axis x, Axis y, IReadOnlyList<Series> series)
    {
        double X(double value) => Left + (x.Share(value) * (Width - Left - Right));
        double Y(double value) => Height - Bottom - (y.Share(value) * (Height - Top - Bottom));

        StringBuilder svg = Open(Height, $"{(y.Title == "" ? "bytes" : y.Title)} against {x.Title}");
        foreach (double tick in y.Ticks)
        {
            string style = tick == 0 || tick == y.Min ? "axis" : "grid";
            svg.Append($"<path class=\"{style}\" d=\"M{Left} {Y(tick):0.#}H{Width - Right}\"/>");
            Text(svg, Left - 8, Y(tick) + 4, "end", y.Format(tick));
        }

        foreach (double tick in x.Ticks)
        {
            svg.Append($"<path class=\"axis\" d=\"M{X(tick):0.#} {Height - Bottom}v5\"/>");
            Text(svg, X(tick), Height - Bottom + 19, "middle", x.Format(tick));
        }

        Text(svg, (Left + Width - Right) / 2, Height - 6, "middle", x.Title);
        svg.Append("<g transform=\"rotate(-90)\">");
        Text(svg, (Bottom - Height - Top) / 2, 12, "middle", y.Title);
        svg.Append("</g>");

        // The first series matters most, so it is drawn last.
        foreach (Series line in series.Reverse())
        {
            string points = string.Join(' ', line.Points.Select(point => $"{X(point.X):0.#},{Y(point.Y):0.#}"));
            svg.Append($"\n<g class=\"{line.Style}\"><title>{Page.Escape(line.Name)}</title>");
            svg.Append($"<polyline points=\"{points}\"/>");
            foreach (Point point in line.Points.Count <= MaxMarkers ? line.Points : [])
            {
                string hint = Page.Escape($"{line.Name} at {x.Format(point.X)}: {y.Format(point.Y)}");
                svg.Append($"<circle cx=\"{X(point.X):0.#}\" cy=\"{Y(point.Y):0.#}\" r=\"3\">");
                svg.Append($"<title>{hint}</title></circle>");
            }

            svg.Append("</g>");
        }

        var legend = series.Select(line => $"<li><i class=\"{line.Style}\"></i>{Page.Escape(line.Name)}</li>");
        return $"{svg}</svg>\n<ul class=\"legend\">{string.Concat(legend)}</ul>";
    }

    public static string Bars(string title, IReadOnlyList<Bar> bars)
    {
        int names = 16 + (7 * bars.Max(bar => bar.Name.Length));
        const int Labels = 76;
        int pitch = Math.Min(52, Height / bars.Count);
        double most = Math.Max(1, bars.Max(bar => bar.Value));
        StringBuilder svg = Open(pitch * bars.Count, title);
        for (int i = 0; i < bars.Count; i++)
        {
            double middle = pitch * (i + 0.5);
            double length = Math.Max(1, bars[i].Value / most * (Width - names - Labels));
            svg.Append($"\n<rect class=\"{bars[i].Style}\" x=\"{names}\" y=\"{middle - (0.3 * pitch):0.#}\" ");
            svg.Append($"width=\"{length:0.#}\" height=\"{0.6 * pitch:0.#}\" rx=\"2\"/>");
            Text(svg, names - 10, middle + 4, "end", bars[i].Name);
            Text(svg, names + length + 8, middle + 4, "start", bars[i].Label);
        }

        return $"{svg}</svg>";
    }

    private static StringBuilder Open(int height, string title) =>
        new($"<svg viewBox=\"0 0 {Width} {height}\" role=\"img\" aria-label=\"{Page.Escape(title)}\">");

    private static void Text(StringBuilder svg, double x, double y, string anchor, string text) =>
        svg.Append($"<text x=\"{x:0.#}\" y=\"{y:0.#}\" text-anchor=\"{anchor}\">{Page.Escape(text)}</text>");
}
