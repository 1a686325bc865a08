using System.Text.Json.Nodes;
using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Groups;

/// <summary>All the networks of a group ICA, on which `fmrisvm networks --maps` can regress each subject.</summary>
internal static class GroupNetworks
{
    /// <summary>Loads results of `fmrisvm networks`, unmixes them with no reference, and saves.</summary>
    public static DrawnMap Combine(
        GroupJob job,
        GroupMethod method,
        DraftFolder folder,
        Provenance provenance,
        Execution execution
    )
    {
        Require.AtMost(job.Components, NetworksJob.Most, "The number of components");
        var cohort = Cohort.Load(job, provenance, execution);
        var (space, mask, mean) = (cohort.Space, cohort.Mask, cohort.Background());
        var ica = new GroupIca { Components = job.Components, RandomSeed = job.RandomSeed };
        var networks = ica.Find(
            cohort.Maps.Cast<MapFolder>().Select(map => map.Components(mask)),
            mask.Count,
            execution
        );
        var count = networks.Maps.ColumnCount;
        provenance.NoteIf(
            count < job.Components,
            $"The subjects hold only {Prose.Count(count, "component")}, and {job.Components} were asked for."
        );
        provenance.Note(networks.Converged ? null : NetworksJob.Unsettled);
        var map = new BrainMap(
            [.. networks.Labels.Select(label => label is not null)],
            [.. networks.Labels.Select((label, site) => label is { } k ? networks.Maps[site, k] : 0)]
        )
        {
            Warnings = [.. job.Doubts, .. provenance.Findings],
        };

        execution.Begin("Writing the results");
        var summary = GroupSummary.Of(job, method, cohort, new(map), provenance);
        GroupSummary.AddSites(summary, cohort);
        summary["question"] = new JsonObject { ["text"] = "the group's independent components" };
        var files = Write(networks, cohort, folder, summary, execution);
        ResultImages.WriteLabels(folder, "mask", space, mask, _ => true);
        ResultImages.WriteMap(folder, "subjects", space, mask, site => cohort.Counts[site]);
        ResultImages.Write(folder, VolumeSequence.Of("mean", space, mean));
        Meshes.Write(folder, space);

        var (finding, methods) = ($"{Prose.Count(count, "network")} by group ICA.", Methods(job, cohort, count));
        MapPage Report() =>
            new(
                new Page(
                    $"The networks of {cohort.Roster.Sample}",
                    finding,
                    map.Warnings,
                    [files.Show(space, mask, mean, execution), methods.ToSection(summary)]
                ),
                null,
                methods
            );
        return new(
            new(map, [])
            {
                Sample = cohort.Roster.Sample,
                Site = space.Site,
                Finding = finding,
            },
            summary,
            job.Report ? Report() : null
        );
    }

    /// <summary>Writes the networks, and lists them in the summary.</summary>
    public static NetworkFiles Write(
        Networks networks,
        Cohort cohort,
        DraftFolder folder,
        JsonObject summary,
        Execution execution
    )
    {
        var files = NetworkFiles.Numbered(networks, GroupMethod.Gica.Name, "standardised component");
        files.Write(folder, cohort.Space, cohort.Mask, execution);
        summary[NetworkFiles.Key] = Summary.Describe(files.Present);
        return files;
    }

    private static MethodsParagraph Methods(GroupJob job, Cohort cohort, int count)
    {
        var (text, site) = (new MethodsParagraph(), cohort.Space.Site);
        text.Say(
            $"With fmrisvm {Summary.Version}, the leading principal components of {cohort.Roster.Sample} were joined in time on {site.Count(cohort.Mask.Count)}, and unmixed by FastICA into {count} spatial components ({Citation.GroupIca}; random seed {job.RandomSeed})."
        );
        text.Say(
            $"A {site.One} was assigned to the component in which it stood highest, if that was {Networks.LeastHeight} standard deviations above the mean; this is no significance test, and some components may be artefacts."
        );
        text.Say($"The first subject's result shows how the scans were cleaned. {cohort.First.Summary?.Design}");
        return text;
    }
}
