using System.Text.Json.Nodes;
using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Connectivity;

/// <summary>The report.html of one subject's networks.</summary>
/// <param name="Job">The job.</param>
/// <param name="Loaded">Its study.</param>
/// <param name="Found">The networks.</param>
/// <param name="DegreesOfFreedom">Those that the cleaning left in each run.</param>
internal sealed record NetworksReport(
    NetworksJob Job,
    LoadedStudy Loaded,
    NetworkFiles Found,
    ImmutableArray<int> DegreesOfFreedom
)
{
    /// <summary>What was sought, as a noun phrase.</summary>
    public string Question =>
        Job.Atlas is not null ? $"the person's own networks, from the atlas {Path.GetFileName(Job.Atlas)}"
        : Job.Maps.IsEmpty ? "independent components"
        : $"the dual regression on {Prose.Some(Job.Maps.Select(path => Path.GetFileName(Path.TrimEndingDirectorySeparator(path))), 3)}";

    public string Finding =>
        Found.Moved is { } moved
            ? Invariant(
                $"{Prose.Count(Found.Indices.Length, "network")}, in which {100 * moved:0}% of the {Loaded.Space.Site.Many} differ from the atlas."
            )
            : $"{Prose.Count(Found.Indices.Length, Job.Maps.IsEmpty ? "independent component" : "network")}, from {Prose.Count(DegreesOfFreedom.Sum(), "degree")} of freedom.";

    public MethodsParagraph Methods => field ??= Describe();

    public void Write(DraftFolder folder, JsonObject summary, IEnumerable<string> warnings, Execution execution)
    {
        execution.Begin("Writing the report");
        var runs = new RunSections(Loaded);
        var page = new Page(
            $"{Words.Capitalised(Question)}, in {Words.Runs(Job.Files)}",
            Finding,
            warnings,
            [
                Found.Show(Loaded.Space, Loaded.Mask, Loaded.Mean, execution),
                runs.Cleaning(DegreesOfFreedom),
                runs.Motion(Job.Files.CensorAbove),
                runs.Coregistration(folder),
                runs.Normalisation(folder),
                Methods.ToSection(summary),
            ]
        );
        Methods.Write(folder, page with { Index = Job.Index });
    }

    private MethodsParagraph Describe()
    {
        var (text, site, count) = (new MethodsParagraph(), Loaded.Space.Site, Found.Indices.Length);
        text.SayData(Job.Files, Loaded);
        text.Say($"That left {DegreesOfFreedom.Sum()} degrees of freedom.");
        if (Job.Atlas is not null)
        {
            text.Say(
                $"The courses were whitened and standardised. Each {site.One} of the atlas {Path.GetFileName(Job.Atlas)}{(Job.MergeParcels ? ", with its regions merged into networks," : "")} joined the one of {count} networks whose mean course correlated most with its own and its neighbours', with the blurred atlas as a prior. Each map is Fisher's z of the correlation with the mean course of the person's own network."
            );
            return text;
        }

        text.Say(
            Job.Maps.IsEmpty
                ? $"The standardised courses were unmixed into {count} spatial components by FastICA (random seed {Job.RandomSeed})."
                : (FormattableString)
                    $"By dual regression ({Citation.DualRegression}), the standardised volumes were regressed on {count} group maps, which gave a course for each."
        );
        text.Say(
            $"Each map holds the {site.Many}' standardised regression weights on those courses. A {site.One} was assigned to the map in which it stood highest, if that was {Networks.LeastHeight} standard deviations above the map's mean; this is no significance test."
        );
        return text;
    }
}
