using System.Text.Json.Nodes;
using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Figures;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Connectivity;

/// <summary>The figure and the report.html of one subject's matrix.</summary>
internal sealed class ConnectReport(
    ConnectJob job,
    RegionRuns subject,
    RegionCourses courses,
    Matrix matrix,
    LocalActivity? local
)
{
    private const int Slices = 6;

    private readonly LoadedStudy loaded = subject.Loaded;
    private readonly string measure = job.Kind == ConnectivityKind.Partial ? "partial correlation" : "correlation";

    /// <summary>The number of regions that have values.</summary>
    public int Measured => Enumerable.Range(0, matrix.RowCount).Count(k => !double.IsNaN(matrix[k, k]));

    /// <summary>What the matrix holds, as a noun phrase. Matrices are pooled only if this agrees.</summary>
    public string Question =>
        $"the {measure} of regions{(job.BetaSeries ? " in a beta series" : Task is null ? "" : $" in the beta series of {(Task.Conditions.IsEmpty ? "all conditions" : Prose.Quoted(Task.Conditions))}")}";

    public string Finding =>
        Invariant(
            $"{Words.Capitalised(measure)}s of {Measured}{(Measured < matrix.RowCount ? Invariant($" of {matrix.RowCount}") : "")} regions, from {Prose.Count(courses.Rows.Length, Task is null && !job.BetaSeries ? "volume" : "trial")} with {courses.DegreesOfFreedom.Sum()} degrees of freedom."
        );

    public MethodsParagraph Methods => field ??= Describe();

    private TaskParadigm? Task => loaded.Study.Paradigm as TaskParadigm;

    public void Write(DraftFolder folder, JsonObject summary, IEnumerable<string> warnings, Execution execution)
    {
        execution.Begin("Writing the report");
        var sheet = new MatrixFigure(subject.Nodes.Names, subject.Nodes.Networks).Draw(
            Words.Capitalised(measure),
            (a, b) => matrix[a, b],
            (a, b) => matrix[a, b],
            execution
        );
        var figure = MatrixSections.Save(sheet, folder, "relmat", "The matrix", execution);
        var runs = new RunSections(loaded);
        var page = new Page(
            $"{Words.Capitalised(Question)}, in {Words.Runs(job.Files)}",
            Finding,
            warnings,
            [
                new(
                    "Matrix",
                    $"""{figure}<p class="note">Grey cells have no value. relmat.tsv keeps the regions' own order, and nodes.tsv has their coverage.</p>"""
                ),
                MatrixSections.ByNetwork(
                    subject.Nodes,
                    $"The mean {measure} of the pairs of regions within each network, and between each two.",
                    (a, b) => matrix[a, b],
                    values => Sheet.Number(Math.Round(values.Average(), 2), "0.00")
                ),
                local is null ? null : new("Local maps", Html.Each(LocalMaps(local), map => map)),
                Task is null ? null : runs.Design(Task.PooledIn(loaded.Study).Contains, []),
                job.BetaSeries ? null : runs.Cleaning(courses.DegreesOfFreedom),
                runs.Motion(job.Files.CensorAbove),
                runs.Coregistration(folder),
                runs.Normalisation(folder),
                Methods.ToSection(summary),
            ]
        );
        Methods.Write(folder, page with { Index = job.Index });
    }

    private IEnumerable<Html> LocalMaps(LocalActivity maps)
    {
        (string Name, ImmutableArray<double> Values)[] all =
        [
            ($"ALFF, in {maps.Unit}", maps.Alff),
            ("fALFF", maps.Falff),
            ("Regional homogeneity", maps.Reho),
        ];
        return
        [
            .. from map in all
            where !maps.Reho.IsEmpty
            let overlay = new Overlay(
                loaded.Space,
                loaded.Mean,
                loaded.Mask,
                map.Values,
                [.. map.Values.Select(value => value > 0)],
                map.Name
            )
            select Html.Of($"""{Viewer.Pictures(overlay, [], Slices)}<p class="note">{overlay.Legend()}</p>"""),
        ];
    }

    private MethodsParagraph Describe()
    {
        var text = new MethodsParagraph();
        text.SayData(job.Files, loaded);
        text.SayIf(
            job.Atlas is not null,
            $"Each region of the atlas {Path.GetFileName(job.Atlas)} gave the mean course of its {loaded.Space.Site.Many}, if the scan covered at least {100 * job.LeastCoverage:0.#}% of it."
        );
        if (Task is not null)
        {
            text.SayEvents(job.Files, loaded);
            text.Say(
                $"The response to each trial was estimated by a model of its own ({Citation.Lss}), with SPM's canonical haemodynamic response. The estimates for {Prose.Quoted(Task.PooledIn(loaded.Study).Distinct())}, less each condition's mean in each run, formed a beta series ({Citation.BetaSeries})."
            );
        }

        text.Say($"That left {courses.DegreesOfFreedom.Sum()} degrees of freedom.");
        text.SayIf(
            loaded.Runs.Length > 1,
            $"The runs were joined after each region had been scaled to the same variance in all."
        );
        text.Say(
            job.Kind == ConnectivityKind.Partial
                ? $"Connectivity was the partial correlation, from a shrunk covariance ({Citation.LedoitWolf})."
                : (FormattableString)$"Connectivity was Pearson's correlation."
        );
        text.SayIf(
            local is not null,
            $"ALFF was the standard deviation of each {loaded.Space.Site.One}'s cleaned course, in {local?.Unit} and corrected for the degrees of freedom that confounds and censoring took; fALFF was its ratio to the same without the low-pass."
        );
        text.SayIf(
            local?.Reho is [_, ..],
            $"Regional homogeneity was Kendall's concordance of each {loaded.Space.Site.One} with all its neighbours ({Citation.Reho})."
        );
        return text;
    }
}
