using FmriSvm.IO.Files;
using FmriSvm.Reports.Figures;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The parts of a report that show a matrix, whoever's it is.</summary>
internal static class MatrixSections
{
    private const int MostNetworks = 20;

    /// <summary>Writes a figure as PNG and as SVG, and returns it as a page shows it.</summary>
    public static Html Save(Sheet sheet, DraftFolder folder, string name, string description, Execution execution)
    {
        byte[] png = [];
        execution.Each(
            () => png = sheet.ToPng(),
            () => OutputFile.WriteText(folder[$"{name}.svg"], writer => writer.Write(sheet.ToSvg()))
        );
        OutputFile.Write(folder[$"{name}.png"], stream => stream.Write(png));
        return $"""<img alt="{description}" width="760" src="{Png.Address(png)}">""";
    }

    /// <summary>A table with a cell for each pair of networks; null if there are none, or too many to read.</summary>
    /// <param name="nodes">The nodes.</param>
    /// <param name="meaning">What the cells are.</param>
    /// <param name="value">The value of two nodes; NaN for none.</param>
    /// <param name="cell">A cell's text, from the values of its pairs of nodes.</param>
    public static Section? ByNetwork(
        Nodes nodes,
        string meaning,
        Func<int, int, double> value,
        Func<double[], string> cell
    )
    {
        var networks = Enumerable
            .Range(0, nodes.Count)
            .Where(node => nodes.Networks[node] is not null)
            .GroupBy(node => nodes.Networks[node] ?? "")
            .ToArray();
        object Cell(int row, int column) =>
            column <= row
            && networks[row]
                .SelectMany(a => networks[column].Where(b => column < row || b < a), value)
                .Where(double.IsFinite)
                .ToArray()
                is [_, ..] values
                ? cell(values)
                : "";
        var rows = networks.Select(
            (network, row) => networks.Select((_, column) => Cell(row, column)).Prepend(network.Key)
        );
        return networks.Length is > 1 and <= MostNetworks
            ? new(
                "Networks",
                $"""{Html.Table(["", .. networks.Select(network => network.Key)], rows)}<p class="note">{meaning}</p>"""
            )
            : null;
    }
}
