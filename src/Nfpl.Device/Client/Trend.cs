namespace Nfpl.Device.Client;

/// <summary>The latest rates between one daemon's reports, each with a line of bars that shows its past.</summary>
internal sealed class Trend
{
    private const int Width = 48;
    private const string Bars = "▁▂▃▄▅▆▇█";

    private readonly Queue<Step> _steps = [];
    private (StatusReport Report, TimeSpan Time)? _last;

    public void Add(StatusReport report, TimeSpan now)
    {
        if (_last is (StatusReport earlier, TimeSpan then) && report["process_id"] == earlier["process_id"])
        {
            double Rate(string name) => Math.Max(0, report[name] - earlier[name]) / (now - then).TotalSeconds;
            _steps.Enqueue(new Step(Rate("requests"), Rate("hits"), Rate("admissions")));
        }

        if (_steps.Count > Width)
        {
            _steps.Dequeue();
        }

        _last = (report, now);
    }

    /// <summary>Empty until there are two reports.</summary>
    public string ToText() => _steps.LastOrDefault() is not { } now ? "" : "\n"
        + Row("Requests/s", $"{now.Requests:N0}", step => step.Requests)
        + Row("Hits now", StatusReport.Percent(now.Hits, now.Requests), step => step.HitRatio, full: 1)
        + Row("Admissions/s", $"{now.Admissions:N0}", step => step.Admissions);

    private string Row(string label, string latest, Func<Step, double> value, double? full = null)
    {
        double top = full ?? _steps.Max(value);
        char Bar(Step step) => Bars[top > 0 ? (int)Math.Round(Math.Min(1, value(step) / top) * (Bars.Length - 1)) : 0];
        return StatusReport.Row(label, $"{latest,-12}{string.Concat(_steps.Select(Bar))}");
    }

    private sealed record Step(double Requests, double Hits, double Admissions)
    {
        public double HitRatio => Requests > 0 ? Hits / Requests : 0;
    }
}
