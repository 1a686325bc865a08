using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;

namespace FmriSvm.Reports.Pages;

/// <summary>
/// A piece of markup. It is made from an interpolated string whose holes are escaped unless they hold markup themselves, so
/// a user's text stays text. Numbers are written in the invariant culture.
/// </summary>
[InterpolatedStringHandler]
internal readonly struct Html(int literalLength, int formattedCount)
{
    // The pieces are joined only at the end, since a page holds megabytes of scripts and pictures, many levels deep.
    private readonly List<string>? pieces = new(Math.Min(literalLength, formattedCount + 1) + formattedCount);

    public static Html Of(Html markup) => markup;

    /// <summary>Markup of our own, such as a script, that must not be escaped.</summary>
    public static Html Trusted(string markup)
    {
        var html = new Html(markup.Length, 0);
        html.AppendLiteral(markup);
        return html;
    }

    public static Html Each<T>(IEnumerable<T> items, Func<T, Html> show)
    {
        var html = new Html(0, 0);
        foreach (var (k, item) in items.Index())
        {
            html.AppendLiteral(k == 0 ? "" : "\n");
            html.AppendFormatted(show(item));
        }

        return html;
    }

    /// <summary>
    /// A table whose cells hold text or markup. Each cell carries its column's name. On a phone, where more than two columns may not
    /// fit, the style sheet lays each row out as a card with those names.
    /// </summary>
    public static Html Table(IEnumerable<string> columns, IEnumerable<IEnumerable<object>> rows)
    {
        static Html Cell((string Column, object Value) cell) =>
            $"""<td data-column="{cell.Column}">{cell.Value}</td>""";
        return $"""
            <div class="scrolls"><table class="{(columns.Count() > 2 ? "cards" : "")}">
            <thead><tr>{Each(columns, column => $"<th>{column}</th>")}</tr></thead>
            <tbody>{Each(rows, row => $"<tr>{Each(columns.Zip(row), Cell)}</tr>")}</tbody>
            </table></div>
            """;
    }

    public void AppendLiteral(string literal) => pieces?.Add(literal);

    public void AppendFormatted(object? value, string? format = null) =>
        pieces?.AddRange(
            value switch
            {
                Html html => html.pieces ?? [],
                IFormattable number => [WebUtility.HtmlEncode(number.ToString(format, CultureInfo.InvariantCulture))],
                _ => [WebUtility.HtmlEncode(value?.ToString() ?? "")],
            }
        );

    public void WriteTo(TextWriter writer) => pieces?.ForEach(writer.Write);

    public override string ToString() => string.Concat(pieces ?? []);
}
