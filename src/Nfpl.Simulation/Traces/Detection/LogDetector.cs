using Nfpl.Simulation.Traces.Formats;

namespace Nfpl.Simulation.Traces.Detection;

/// <summary>Finds the format of a log, inside any wrappers: the user's, a known one, JSON, W3C or a guess.</summary>
internal sealed class LogDetector
{
    private const int MaxWrappers = 3;

    private readonly TraceOptions _options;

    // The sample as it is, then with each wrapper taken off in turn; and last, without a doubtful one.
    private readonly List<View> _certain;
    private readonly List<View> _doubtful;

    public LogDetector(List<Line> sample, TraceOptions options)
    {
        _options = options;
        _certain = [new View(sample, [])];
        while (_certain.Count <= MaxWrappers && Unwrap(_certain[^1], Wrapper.Certain).FirstOrDefault() is { } inner)
        {
            _certain.Add(inner);
        }

        _doubtful = [.. Unwrap(_certain[^1], Wrapper.Doubtful)];
    }

    /// <summary>The sample without its wrappers.</summary>
    public List<Line> Lines => _certain[^1].Lines;

    public bool IsWrapped => _certain.Count > 1;

    /// <summary>
    /// Of the formats that the user's words may mean, the one that fits most lines, wrapped as need be.
    /// </summary>
    public LineFormat Given(List<TemplateFormat> formats, bool mustFit)
    {
        (View view, TemplateFormat format) = Views().SelectMany(view => formats.Select(format => (view, format)))
            .MaxBy(pair => pair.format.CountMatches(pair.view.Lines));
        if (mustFit && !Fits(format, view.Lines) && view.Lines.FindAll(line => format.CountMatches([line]) == 0) is
            [_, ..] odd)
        {
            Line line = odd.Find(MentionsRequest) ?? odd[0];
            throw new SimulationException(
                $"--log-format does not fit the log: {line.Quoted}, which stops matching at "
                    + $"{format.Mismatch(line.Text)}.");
        }

        return view.Wrap(format);
    }

    public LineFormat? Known(Signature signature)
    {
        List<TemplateFormat> formats =
            [.. KnownLayout.All.Where(layout => layout.Signature == signature).Select(layout => layout.Create())];
        foreach (View view in Views())
        {
            // Most layouts are ruled out by a few lines.
            List<Line> few = [.. view.Lines.Where((_, i) => i % 7 == 0 || i < 20)];
            TemplateFormat? known = formats.Find(format => format.CountMatches(few) > 0 && Fits(format, view.Lines)
                && (signature == Signature.Strong || format.CountMatches(view.Lines) >= 0.8 * view.Lines.Count));
            if (known is not null)
            {
                return view.Wrap(known);
            }
        }

        return null;
    }

    public LineFormat? Json()
    {
        foreach (View view in (View[])[_certain[^1], .. _doubtful])
        {
            int objects = view.Lines.Count(line => JsonTree.LooksLikeObject(line.Text));
            if (objects * 10 >= view.Lines.Count && objects * 2 >= view.Lines.Count(MentionsRequest)
                && NamedLog.Json(view.Lines, _options) is { } format)
            {
                return view.Wrap(format);
            }
        }

        return null;
    }

    public LineFormat? W3c() => NamedLog.W3c(Lines, _options) is { } format ? _certain[^1].Wrap(format) : null;

    /// <summary>
    /// A common log that starts with damaged requests or a scanner's garbage has nothing to guess from.
    /// </summary>
    public LineFormat? Guess()
    {
        TemplateFormat common = KnownLayout.Named("common")!.Create();
        bool isCommon = Fits(common, Lines);
        bool isDamaged = isCommon && Lines.FindAll(MentionsRequest).TrueForAll(line =>
            line.Text.Count((byte)'"') % 2 == 1 && line.Text.AsSpan().IndexOf("] \"GET /"u8) >= 0);
        TemplateFormat? format = isDamaged ? common : TemplateGuess.From(Lines, _options) ?? (isCommon ? common : null);
        return format is null ? null : _certain[^1].Wrap(format);
    }

    private static bool MentionsRequest(Line line) => line.Text.AsSpan().IndexOf("GET"u8) >= 0;

    /// <summary>A log may be mixed with other messages, but not with many requests in another format.</summary>
    private static bool Fits(LineFormat format, List<Line> lines) =>
        format.CountMatches(lines) is > 0 and int matches && matches * 10 >= lines.Count
        && matches >= 0.7 * lines.Count(MentionsRequest);

    private static IEnumerable<View> Unwrap(View outer, Wrapper[] wrappers)
    {
        foreach (Wrapper wrapper in wrappers)
        {
            RequestFields unused = new();
            List<Line> lines = [];
            foreach (Line line in outer.Lines)
            {
                ReadOnlySpan<byte> text = line.Text;
                unused.Clear();
                lines.AddRange(
                    wrapper.TryUnwrap(ref text, unused) && !text.IsEmpty ? [line with { Text = [.. text] }] : []);
            }

            // A log's own JSON may have a message too, but then the request is not in it.
            int requests = outer.Lines.Count(MentionsRequest);
            if (lines.Count * 2 > outer.Lines.Count && lines.Count(MentionsRequest) * 2 >= requests
                && (requests > 0 || !JsonTree.LooksLikeObject(outer.Lines[0].Text) || IsDocker(outer.Lines[0])))
            {
                yield return new View(lines, [wrapper, .. outer.Wrappers]);
            }
        }
    }

    private static bool IsDocker(Line line) => line.Text.StartsWith("{\"log\":"u8);

    private IEnumerable<View> Views() => _certain.AsEnumerable().Reverse().Concat(_doubtful);

    /// <summary>The sample inside some wrappers, the innermost first.</summary>
    private sealed record View(List<Line> Lines, Wrapper[] Wrappers)
    {
        public LineFormat Wrap(LineFormat format) =>
            Wrappers.Aggregate(
                format, (inside, wrapper) => new WrappedFormat(wrapper, inside) { Notes = format.Notes });
    }
}
