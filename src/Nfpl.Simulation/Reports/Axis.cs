namespace Nfpl.Simulation.Reports;

/// <summary>A chart's axis: its range, its ticks, and how its values are written.</summary>
internal sealed record Axis(
    string Title, double Min, double Max, IReadOnlyList<double> Ticks, Func<double, string> Format, bool IsLog = false)
{
    private const int MaxTicks = 7;

    /// <summary>An axis that takes in all the values, with round ticks.</summary>
    public static Axis Linear(string title, IEnumerable<double> values, Func<double, string> format, double minStep)
    {
        (double min, double max) = (values.Min(), values.Max());
        double rough = Math.Max((max - min) / (MaxTicks - 1), minStep);
        double unit = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        double step = unit * (rough / unit) switch { <= 1 => 1, <= 2 => 2, <= 5 => 5, _ => 10 };
        double first = Math.Floor((min / step) + 1e-9);
        int steps = Math.Max(1, (int)Math.Ceiling((max / step) - first - 1e-9));
        List<double> ticks = [];
        for (int i = 0; i <= steps; i++)
        {
            ticks.Add((first + i) * step);
        }

        return new Axis(title, ticks[0], ticks[^1], ticks, format);
    }

    public static Axis Ratio(string title, IEnumerable<Series> series) =>
        Linear(title, series.SelectMany(line => line.Points).Select(point => point.Y), y => $"{y:0.####}", 0.001);

    /// <summary>From 0, with round ticks in the unit that suits the largest value.</summary>
    public static Axis Bytes(string title, IEnumerable<Series> series)
    {
        List<double> values = [0, .. series.SelectMany(line => line.Points).Select(point => point.Y)];
        double unit = Math.Pow(1024, Math.Floor(Math.Log(Math.Max(1, values.Max(Math.Abs)), 1024)));
        Axis axis = Linear(title, values.Select(value => value / unit), ByteSize.Format, minStep: 1 / unit);
        List<double> ticks = [.. axis.Ticks.Select(tick => tick * unit)];
        return axis with { Min = ticks[0], Max = ticks[^1], Ticks = ticks };
    }

    /// <summary>From the start of a trace to its end.</summary>
    public static Axis Requests(long requests)
    {
        Axis axis = Linear("requests", [0, requests], Count, 1);
        return axis with { Max = requests, Ticks = [.. axis.Ticks.Where(tick => tick <= requests)] };
    }

    /// <summary>A logarithmic axis with its ticks at the values, as many as have room.</summary>
    public static Axis Log(string title, IEnumerable<double> values, Func<double, string> format)
    {
        List<double> sorted = [.. values];
        sorted.Sort();
        Axis axis = new(title, sorted[0] / 1.15, sorted[^1] * 1.15, [], format, IsLog: true);
        List<double> ticks = [sorted[0]];
        foreach (double value in sorted)
        {
            if (axis.Share(value) - axis.Share(ticks[^1]) > 0.12)
            {
                ticks.Add(value);
            }
        }

        return axis with { Ticks = ticks };
    }

    /// <summary>A short form of a large number: 250k, 1.5M.</summary>
    public static string Count(double value) => Math.Abs(value) switch
    {
        >= 1e9 => $"{value / 1e9:0.##}G",
        >= 1e6 => $"{value / 1e6:0.##}M",
        >= 1e3 => $"{value / 1e3:0.#}k",
        _ => $"{value:0}",
    };

    /// <summary>How far along the axis a value lies, from 0 to 1.</summary>
    public double Share(double value) =>
        IsLog ? Math.Log(value / Min) / Math.Log(Max / Min) : (value - Min) / (Max - Min);
}
