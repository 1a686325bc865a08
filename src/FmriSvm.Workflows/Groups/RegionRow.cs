using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>One map's effects in the table of `fmrisvm regions`, as a map whose sites are the regions.</summary>
internal sealed class RegionRow(string source, string subject, string question, ImmutableArray<float> effects)
    : InputMap(
        source,
        new ImageSpace(new(effects.Length, 1, 1, Affine.Scaling(1, 1, 1))),
        null,
        new(Question.GivenImages) { Conditions = question == "" ? [] : [question] },
        null
    )
{
    public override IEnumerable<string> Names => subject == "" ? base.Names : base.Names.Append(subject);

    /// <summary>For each contrast in a table, the regions' indices and names, and each map's effects in them.</summary>
    public static IEnumerable<(string Contrast, (string Index, string Name)[] Regions, InputMap[] Maps)> Of(Table table)
    {
        if (table.Find("effect") < 0 && table.Find("signal") >= 0)
        {
            throw Fault.In(
                table.Path,
                "It holds time courses, and a group test needs effects. Give `fmrisvm regions` the subjects' maps."
            );
        }

        Func<int, string> Cells(int column) =>
            row => column < 0 || Table.IsMissing(table.Rows[row].Cells[column]) ? "" : table.Rows[row].Cells[column];
        var (effects, region) = (table.Numbers(table.Column("effect")), table.Column("region"));
        var (subject, contrast, index, question) = (
            Cells(table.Find("subject")),
            Cells(table.Find("contrast")),
            Cells(table.Find("index")),
            Cells(table.Find("question"))
        );
        var source = Cells(table.Column(table.Find("source") < 0 ? "subject" : "source"));
        (string, string) Region(int row) => (index(row), table.Rows[row].Cells[region]);
        InputMap Map(IGrouping<string, int> rows, (string, string)[] regions)
        {
            Dictionary<(string, string), double?> own = [];
            if (
                rows.Cast<int?>()
                    .FirstOrDefault(row => rows.Key == "" || !own.TryAdd(Region(row!.Value), effects[row.Value])) is
                { } odd
            )
            {
                throw Fault.At(
                    table.Path,
                    table.Rows[odd].Line,
                    "Each source, or each subject where there is no such column, needs a name and one row for each region."
                );
            }

            // A table of participants names the result, and not the folder of its contrast.
            var (first, part) = (rows.First(), $"/{ContrastFolders.Key}/{contrast(rows.First())}");
            return new RegionRow(
                rows.Key.EndsWith(part, StringComparison.Ordinal) ? rows.Key[..^part.Length] : rows.Key,
                subject(first),
                question(first),
                [.. regions.Select(one => (float)(own.GetValueOrDefault(one) ?? double.NaN))]
            );
        }

        return
        [
            .. from rows in Enumerable.Range(0, table.Rows.Length).GroupBy(contrast)
            let regions = rows.Select(Region).Distinct().ToArray()
            select (rows.Key, regions, rows.GroupBy(source).Select(own => Map(own, regions)).ToArray()),
        ];
    }

    public override ImmutableArray<float> Read(string image) => effects;

    public override ImmutableArray<Estimate> Estimates(Mask voxels, string image, bool withVariance = false) =>
        ImmutableArray.CreateRange(voxels.Offsets, offset => new Estimate(effects[offset], 0));
}
