using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>`fmrisvm group` for the table of `fmrisvm regions`: a test of each region, for each contrast and tested term.</summary>
/// <param name="job">The question and the level.</param>
/// <param name="path">The table.</param>
internal sealed class RegionTests(GroupJob job, string path)
{
    public const string Name = "regions.tsv";

    private const int MostPlots = 12;

    private readonly GroupTest test = job.Test with { TwoSided = job.Test.TwoSided || job.Question.IsTwoSided };

    private bool ByRate => test.IsRate || (test.NamesCorrection && test.Correction == GroupCorrection.Fdr);

    private string Criterion =>
        ByRate ? GroupCorrection.Fdr.Criterion(test.Alpha) : Invariant($"at p ≤ {test.Alpha} with Holm's correction");

    /// <summary>The tests of a job whose one input is such a table, or the folder that holds it; null for any other job.</summary>
    public static RegionTests? Of(GroupJob job) =>
        job.Maps is not [var only] || job.OfMatrices ? null
        : StoredSummary.IsIn(only) && StoredSummary.Read(only).Command == "regions" ? new(job, Path.Combine(only, Name))
        : Path.GetExtension(only).ToUpperInvariant() is ".TSV" or ".CSV" ? new(job, only)
        : null;

    /// <summary>Writes regions.tsv and the report, and returns the findings and the warnings.</summary>
    public (string[] Findings, ImmutableArray<string> Warnings) Run(string outputFolder, Execution execution)
    {
        job.CheckParameters();
        job.CheckInputs();
        if ((job.Method ?? GroupMethod.Glm) != GroupMethod.Glm || (test.NamesCorrection && !ByRate))
        {
            throw new InvalidInputException(
                "A table of regions is tested by --method glm, and its result has Holm's p and the false discovery rate side by side. Leave out --method and --correction."
            );
        }

        using var folder = ResultFolder.Open(outputFolder, "group");
        var (provenance, table) = (new Provenance(), Table.Read(path, "region"));
        provenance.Read([path], table.Findings);
        var contrasts = RegionRow.Of(table).ToArray();
        if (job.Contrasts.Except(contrasts.Select(one => one.Contrast)).FirstOrDefault() is { } unknown)
        {
            throw Fault.In(path, $"There is no contrast named {Fault.Quote(unknown)}.");
        }

        Part[] parts =
        [
            .. from one in contrasts
            where job.Contrasts.IsEmpty || job.Contrasts.Contains(one.Contrast)
            from question in job.Question.EachTerm()
            select Analyse(one.Contrast, one.Regions, one.Maps, question, provenance, execution),
        ];
        TableWriter.Write(
            folder[Name],
            [
                "contrast",
                "term",
                "index",
                "region",
                "n",
                "effect",
                "ci_low",
                "ci_high",
                "t",
                "f",
                "df_tested",
                "df",
                "z",
                "p",
                "p_fwe",
                "q",
                "active",
            ],
            parts.SelectMany(part => part.Tests.Select((one, k) => Row(part, part.Regions[k], one)))
        );
        var findings = Array.ConvertAll(parts, Finding);
        if (job.Report)
        {
            new Page(
                $"The regions of {Path.GetFileName(path)}, in {Prose.Count(parts[0].Roster.Subjects.Length, "subject")}",
                findings is [var only]
                    ? only
                    : Invariant(
                        $"{parts.Count(part => part.Tests.Any(IsMarked))} of {parts.Length} tests mark some regions {Criterion}."
                    ),
                provenance.Findings,
                [.. parts.Select(Section), new("Methods", Methods(parts[0]))]
            ).Write(folder["report.html"], Summary.Version);
        }

        return (
            findings,
            Summary.Commit(
                folder,
                new()
                {
                    ["method"] = GroupMethod.Glm.Name,
                    ["subjectCount"] = parts.Max(part => part.Roster.Subjects.Length),
                },
                job,
                provenance
            )
        );
    }

    private static string Title(Part part) =>
        string.Join(", ", new[] { part.Contrast, part.Question.TermText }.Where(name => name != ""));

    private bool IsMarked(RegionTest one) => (ByRate ? one.Q : one.FamilywiseP) <= test.Alpha;

    private Part Analyse(
        string contrast,
        (string Index, string Name)[] regions,
        InputMap[] maps,
        GroupQuestion question,
        Provenance provenance,
        Execution execution
    )
    {
        Require.AtLeast(maps.Length, 2, "The number of subjects");
        var whole = new Mask(maps[0].Space.Grid, _ => true);
        var (roster, _) = Roster.Checked(maps, question, whole, provenance, execution);
        ImmutableArray<Estimate> Read(InputMap map) => map.Estimates(whole, "effect");
        var (design, responses) = (
            roster.Design(provenance),
            roster.Subjects.Select(subject => subject.Responses(Read)).ToArray()
        );
        var data = new GroupData(whole.Domain, design, (row, first, into) =>
            responses[row % design.Subjects][row / design.Subjects].AsSpan(first, into.Length).CopyTo(into)
        );
        var cells = roster
            .Subjects.Select(subject => subject.Cells.Select(cell => cell.Mean(Read)).ToArray())
            .ToArray();
        return new(
            contrast,
            question,
            roster,
            design,
            regions,
            RegionTest.Of(data, test.TwoSided, job.LeastCoverage, execution),
            k => Array.ConvertAll(cells, own => Array.ConvertAll(own, cell => (double)cell[k].Value))
        );
    }

    private object?[] Row(Part part, (string Index, string Name) region, RegionTest one)
    {
        // The test of a negative effect turns the design round, and the table turns it back.
        var (fit, isF, sign) = (one.Fit, part.Design.IsFTest, part.Question.Negative ? -1 : 1);
        object? If(bool applies, double value) => applies && one.IsTested ? value : null;
        return
        [
            part.Contrast == "" ? null : part.Contrast,
            part.Question.TermText == "" ? null : part.Question.TermText,
            region.Index == "" ? null : region.Index,
            region.Name,
            one.Subjects,
            If(!isF, sign * fit.Effect),
            If(!isF, (sign * fit.Effect) - one.Margin),
            If(!isF, (sign * fit.Effect) + one.Margin),
            If(!isF, sign * fit.Statistic),
            If(isF, fit.Statistic),
            If(isF, fit.TestedDegrees),
            If(true, fit.DegreesOfFreedom),
            If(true, sign * fit.Z),
            one.P,
            one.FamilywiseP,
            one.Q,
            IsMarked(one) ? 1 : 0,
        ];
    }

    private string Finding(Part part)
    {
        var (marked, claim) = (
            part.Tests.Count(IsMarked),
            part.Question.Claim(test.IsTwoSided(part.Design), part.Design.IsFTest)
        );
        return Invariant(
            $"{(part.Contrast == "" ? "" : $"{part.Contrast}: ")}{marked} of {Prose.Count(part.Tests.Count(one => one.IsTested), "region")} {(marked == 1 ? "is" : "are")} {claim}, {Criterion}."
        );
    }

    private Section Section(Part part)
    {
        var (isF, sign) = (part.Design.IsFTest, part.Question.Negative ? -1 : 1);
        var ranked = part.Tests.Index().Where(one => one.Item.IsTested).OrderBy(one => one.Item.P).ToArray();
        IEnumerable<object> Cells((int Index, RegionTest Item) row)
        {
            var (name, one, effect) = (part.Regions[row.Index].Name, row.Item, sign * row.Item.Fit.Effect);
            return
            [
                IsMarked(one)
                    ? Html.Of($"""<b class="breaks">{name}</b>""")
                    : Html.Of($"""<span class="breaks">{name}</span>"""),
                one.Subjects,
                .. isF
                    ? []
                    : (string[])
                        [Invariant($"{effect:G3}"), Invariant($"{effect - one.Margin:G3} to {effect + one.Margin:G3}")],
                Invariant($"{sign * one.Fit.Statistic:0.00}"),
                Invariant($"{(isF ? Invariant($"{one.Fit.TestedDegrees:0.#}, ") : "")}{one.Fit.DegreesOfFreedom:0.#}"),
                .. new[] { one.P, one.FamilywiseP, one.Q }.Select(p => Invariant($"{p:G2}")),
            ];
        }

        var table = Html.Table(
            ["Region", "n", .. isF ? ["F"] : (string[])["Effect", "95% interval", "t"], "df", "p", "Holm's p", "q"],
            ranked.Select(Cells)
        );
        var plots = Html.Each(ranked.Take(MostPlots), one =>
            SubjectPlot.Draw(part.Regions[one.Index].Name, "Effect", part.Roster, part.Values(one.Index))
        );
        var meaning = isF || part.Roster.Meaning == "" ? "" : $" The effect is {part.Roster.Meaning}.";
        var shown =
            ranked.Length > MostPlots ? Invariant($" These are the {MostPlots} regions with the smallest p.") : "";
        return new(
            Title(part) is not "" and var title ? Words.Capitalised(title) : "Regions",
            $"""<p>{Finding(part)} The group has {part.Roster.Sample}.{meaning}</p>{plots}<p class="note">Each dot is a subject, and lines are means.{shown}</p>{table}"""
        );
    }

    private Html Methods(Part part)
    {
        var text = new MethodsParagraph();
        text.Say(
            $"With fmrisvm {Summary.Version}, the subjects' mean effects in each region entered a linear model, fitted by ordinary least squares."
        );
        text.SayDesign(job.Question, part.Roster, part.Design);
        text.Say(
            $"t tests were {(test.TwoSided ? "two" : "one")}-sided. Regions were marked {Criterion}, for each contrast and term by itself. Intervals are two-sided, and not corrected."
        );
        return text.ToHtml();
    }

    /// <summary>The tests of one contrast and term. <paramref name="Values"/> gives a region's value in each cell of each subject.</summary>
    private sealed record Part(
        string Contrast,
        GroupQuestion Question,
        Roster Roster,
        GroupDesign Design,
        (string Index, string Name)[] Regions,
        ImmutableArray<RegionTest> Tests,
        Func<int, double[][]> Values
    );
}
