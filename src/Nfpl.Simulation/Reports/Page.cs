using System.Net;
using System.Text;

namespace Nfpl.Simulation.Reports;

/// <summary>
/// One HTML page that needs no other file and runs no script. All text is escaped here; only the charts come in as
/// markup.
/// </summary>
internal sealed class Page(string title)
{
    private readonly StringBuilder _body = new();

    public static string Escape(string text) => WebUtility.HtmlEncode(text);

    public void Heading(string text) => Element("h2", text);

    public void Paragraph(string text, string style = "") => Element("p", text, style);

    public void Code(string text) => Element("pre", text, "card");

    public void Table(Table table)
    {
        void Row(string tag, List<string> cells, string style)
        {
            _body.Append($"<tr class=\"{style}\">");
            for (int i = 0; i < cells.Count; i++)
            {
                Element(tag, cells[i], i < table.LabelColumns ? "label" : "");
            }

            _body.Append("</tr>\n");
        }

        _body.Append("<div class=\"card\"><table>");
        Row("th", table.Header, "");
        for (int i = 0; i < table.Rows.Count; i++)
        {
            bool startsGroup = i > 0 && table.LabelColumns > 1 && table.Rows[i][0] != table.Rows[i - 1][0];
            Row("td", table.Rows[i], (startsGroup ? "group" : "") + (i == table.Marked ? " marked" : ""));
        }

        _body.Append("</table></div>\n");
    }

    /// <summary>Sets figures side by side, as far as there is room.</summary>
    public void Figures(params IEnumerable<Figure> figures)
    {
        _body.Append("<div class=\"figures\">");
        foreach (Figure figure in figures)
        {
            _body.Append("<figure class=\"card\"><figcaption>");
            Element("h3", figure.Title);
            Element("p", figure.Caption);
            _body.Append($"</figcaption>{figure.Chart}</figure>\n");
        }

        _body.Append("</div>\n");
    }

    public override string ToString()
    {
        using StreamReader style = new(typeof(Page).Assembly.GetManifestResourceStream("report.css")!);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8"/>
            <meta name="viewport" content="width=device-width, initial-scale=1"/>
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>
            <title>nfpl: {Escape(title)}</title>
            <style>
            {style.ReadToEnd()}</style>
            </head>
            <body><main>
            <p class="brand">nfpl</p>
            <h1>{Escape(title)}</h1>
            {_body}</main></body>
            </html>

            """;
    }

    private void Element(string tag, string text, string style = "") =>
        _body.Append(style == "" ? $"<{tag}>" : $"<{tag} class=\"{style}\">").Append($"{Escape(text)}</{tag}>");
}

/// <summary>The title and the caption are text. The chart is markup from <see cref="Reports.Chart"/>.</summary>
internal sealed record Figure(string Title, string Caption, string Chart);
