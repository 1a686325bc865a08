using System.Text.Json.Nodes;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Figures;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Groups;

/// <summary>The figures and the report.html of a group's edges.</summary>
internal sealed class MatrixGroupReport(
    GroupJob job,
    GroupMethod method,
    SubjectMatrices matrices,
    GroupData data,
    EdgeTable table
)
{
    private const int MostRows = 30;

    private readonly Roster roster = table.Cohort.Roster;
    private readonly bool isFTest = data.Design.IsFTest;
    private readonly string unit = table.Cohort.First.EffectUnit ?? "";

    public string Finding =>
        Invariant(
            $"{table.Marked.Length:N0} of {data.Domain.Site.Count(data.Domain.Count)} {(table.Marked.Length == 1 ? "is" : "are")} {Claim}, {method.Criterion(job.Parameters)}."
        );

    private string Claim => job.Question.Claim(job.Test.IsTwoSided(data.Design), isFTest);

    public MapPage Draw(DraftFolder folder, JsonObject summary, Execution execution)
    {
        execution.Begin("Writing the report");
        var (figure, active, methods) = (
            new MatrixFigure(table.Nodes.Names, table.Nodes.Networks),
            table.Found.Map.Active,
            Methods()
        );
        double Shown(int edge) => isFTest ? table.Z(edge) : table.Effect(edge);
        var (all, marked) = (table.Square(Shown), table.Square(edge => active[edge] ? Shown(edge) : 0));
        var label = isFTest
            ? "z of the F test"
            : $"{(roster.Meaning == "" ? "Mean" : Words.Capitalised(roster.Meaning))}, in {unit}";
        var picture = MatrixSections.Save(
            figure.Draw(label, (a, b) => all[a, b], (a, b) => marked[a, b], execution),
            folder,
            "edges",
            "The edges",
            execution
        );
        var page = new Page(
            $"{Words.Capitalised(roster.Asked)}, in {roster.Sample}, by the method {method}",
            Finding,
            table.Found.Map.Warnings,
            [
                new(
                    "Edges",
                    $"""{picture}<p class="note">Below the diagonal is every edge, and above it only the marked ones. Grey cells have no value.</p>"""
                ),
                Marked(),
                table.Marked is []
                    ? null
                    : MatrixSections.ByNetwork(
                        table.Nodes,
                        "The marked edges within each network and between each two, out of those that were tested. These counts are no test of a network.",
                        (a, b) => marked[a, b],
                        values => Invariant($"{values.Count(value => value != 0)}/{values.Length}")
                    ),
                Mean(figure, folder, execution),
                new(
                    "Motion (QC-FC)",
                    table.Motion?.ToHtml()
                        ?? Html.Of(
                            $"<p>The motion of too few subjects is known. Give --participants with a column {Participants.MotionColumn}, or give `fmrisvm connect` the confounds.</p>"
                        )
                ),
                Subjects(),
                methods.ToSection(summary),
            ]
        );
        return new(page, null, methods) { Picture = picture };
    }

    /// <summary>The mean in the tangent space is zero, and has no figure.</summary>
    private Section? Mean(MatrixFigure figure, DraftFolder folder, Execution execution)
    {
        if (job.Kind == EdgeKind.Tangent)
        {
            return null;
        }

        var mean = table.Square(edge => table.Mean[edge]);
        var sheet = figure.Draw(
            unit == SubjectMatrices.FisherZ ? "Mean correlation" : "Mean",
            (a, b) => mean[a, b],
            (a, b) => mean[a, b],
            execution
        );
        return new(
            "The group's mean matrix",
            MatrixSections.Save(sheet, folder, "mean_relmat", "The mean matrix", execution)
        );
    }

    private Section? Marked()
    {
        var (names, pairs, components) = (table.Nodes.Names, table.Edges.Pairs, table.Components());
        Html Name(int node) => $"""<span class="breaks">{names[node]}</span>""";
        IEnumerable<object> Row(int edge) =>
            [
                Name(pairs[edge].A),
                Name(pairs[edge].B),
                .. isFTest ? [] : (string[])[Invariant($"{table.Effect(edge):G3}")],
                Invariant($"{table.Z(edge):0.00}"),
                Invariant($"{table.Level(edge):G2}"),
            ];
        var level =
            table.IsFamilywise ? "Family-wise p"
            : table.Found.Map.Q.IsEmpty ? "p"
            : "q";
        var hubs = table
            .Marked.SelectMany(edge => new[] { pairs[edge].A, pairs[edge].B })
            .CountBy(node => node)
            .OrderByDescending(node => node.Value)
            .Take(5);
        return components is []
            ? null
            : new(
                "Marked edges",
                $"""
                <p>They form {Prose.Count(
                    components.Length,
                    "connected component"
                )}, of which the largest has {data.Domain.Site.Count(components[0].Length)}.
                The regions with the most are {Prose.List(
                    hubs.Select(node => Invariant($"{names[node.Key]} ({node.Value})"))
                )}.</p>
                {Html.Table(
                    ["Region", "Region", .. isFTest ? [] : (string[])["Effect"], "z", level],
                    table.Marked.Take(MostRows).Select(Row)
                )}
                <p class="note">{(
                    table.Marked.Length > MostRows ? Invariant($"These are the first {MostRows}. ") : ""
                )}{(method.Corrects ? "" : "q rests on a weighted model and z on the ordinary one, so their orders differ a little. ")}{EdgeTable.Name} has every edge.</p>
                """
            );
    }

    /// <summary>Each subject's mean over the marked edges of each direction.</summary>
    private Section Subjects()
    {
        var (sides, weights) = (
            table.Marked.GroupBy(edge => table.Z(edge) < 0).OrderBy(side => side.Key).ToArray(),
            table.Found.Weights
        );
        double[] Means(ImmutableArray<Estimate> own) =>
            Array.ConvertAll(sides, side =>
                side.Where(edge => own[edge].IsPresent)
                    .Select(edge => (double)own[edge].Value)
                    .DefaultIfEmpty(double.NaN)
                    .Average()
            );
        var means = roster
            .Subjects.Select(subject =>
                subject
                    .Cells.Select(cell => Means(cell.Mean(map => map.Estimates(table.Cohort.Mask, "effect"))))
                    .ToArray()
            )
            .ToArray();
        Html Plot(int k) =>
            SubjectPlot.Draw(
                $"The {Prose.Count(sides[k].Count(), "marked edge")}{(isFTest ? "" : sides[k].Key ? " with a negative effect" : " with a positive effect")}",
                $"Mean, in {unit}",
                roster,
                Array.ConvertAll(means, cells => Array.ConvertAll(cells, own => own[k]))
            );
        string Motion(Subject subject) =>
            string.Join(
                ", ",
                subject.Maps.Select(map =>
                    table.Motion?.Motion.TryGetValue(map, out var own) == true ? Invariant($"{own:0.00}") : "n/a"
                )
            );
        IEnumerable<object> Row(Subject subject, int s) =>
            [
                Html.Of($"""<span class="breaks">{subject.Name}</span>"""),
                subject.Maps.Length,
                .. weights.IsEmpty ? [] : (string[])[Invariant($"{weights[s]:0.00}")],
                Motion(subject),
                .. job.Question.Columns.Select(column => string.Join(", ", roster.LevelsOf(subject, column))),
            ];
        var list = Html.Table(
            [
                "Subject",
                "Matrices",
                .. weights.IsEmpty ? [] : (string[])["Weight"],
                "Motion (mm)",
                .. job.Question.Columns,
            ],
            roster.Subjects.Select(Row)
        );
        var note = sides is []
            ? ""
            : "Each dot is a subject. The edges were chosen from the same data, so these values overstate the effect.";
        return new(
            "Subjects and design",
            $"""{Html.Each(Enumerable.Range(0, sides.Length), Plot)}<p class="note">{note}</p><details><summary>Every subject</summary>{list}</details>"""
        );
    }

    private MethodsParagraph Methods()
    {
        var text = new MethodsParagraph();
        text.Say(
            $"With fmrisvm {Summary.Version}, {roster.Asked} was tested in {roster.Sample}, on the {data.Domain.Site.Count(data.Domain.Count)} between {table.Nodes.Count} regions that at least {100 * job.LeastCoverage:0.#}% of the subjects had."
        );
        text.Say(matrices.Sentence);
        text.SayTest(job, method, table.Cohort, data, table.Found.Map, Claim);
        text.SayIf(
            table.Motion is not null,
            $"Over subjects, the edges' correlation with mean framewise displacement (QC-FC) had a median size of {table.Motion?.Median:0.00}."
        );
        var design = table.Cohort.First.Summary?.Design;
        text.SayIf(design is not null, $"The first subject's result shows how the matrices were made. {design}");
        return text;
    }
}
