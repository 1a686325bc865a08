using System.Text.Json.Nodes;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>What every group's result says of itself, whether it is of maps, matrices or networks.</summary>
internal static class GroupSummary
{
    /// <summary>The result with every warning: the caller's, the readers', the method's, and those about subjects and directions.</summary>
    public static GroupMap Warned(GroupJob job, Cohort cohort, GroupData data, GroupMap found, Provenance provenance) =>
        found with
        {
            Map = found.Map with
            {
                Warnings =
                [
                    .. job.Doubts,
                    .. provenance.Findings,
                    .. found.Map.Warnings,
                    .. Remarks(job, cohort, data, found),
                ],
            },
        };

    public static JsonObject Of(
        GroupJob job,
        GroupMethod method,
        Cohort cohort,
        GroupMap found,
        Provenance provenance
    ) =>
        new()
        {
            ["version"] = Summary.Version,
            ["method"] = method.Name,
            ["paradigm"] = cohort.First.Question.Paradigm,
            ["question"] = new JsonObject { ["text"] = cohort.Roster.Asked },
            [CoordinateSystem.Key] = cohort.First.Coordinates,
            ["subjectCount"] = cohort.Subjects.Length,
            ["levels"] = Summary.Describe(
                cohort
                    .Roster.Levels.DistinctBy(one => one.Column)
                    .ToDictionary(one => one.Column, one => one.Counts.ToDictionary())
            ),
            ["tr"] = cohort.Maps.Select(map => map.Summary?.RepetitionTime).Distinct().ToArray() is [var tr]
                ? tr
                : null,
            ["warnings"] = Summary.Describe(found.Map.Warnings),
            ["scoreName"] = found.Map.ScoreName,
            ["effectOf"] = found.Effect.IsEmpty || cohort.Roster.Meaning == "" ? null : cohort.Roster.Meaning,
            ["effectUnit"] =
                !found.Effect.IsEmpty && method.Unit(cohort.First.EffectUnit) is { } unit
                    ? unit + (cohort.Roster.Along is { } column ? $", for each unit of {column}" : "")
                    : null,
            ["measures"] = Summary.Describe(found.Map.Measures),
            ["parameters"] = Summary.Describe(job),
            ["subjects"] = new JsonArray([
                .. cohort.Subjects.Select(
                    (subject, k) =>
                        new JsonObject
                        {
                            ["name"] = subject.Name,
                            ["maps"] = Paths(subject.Cells.Where(cell => cell.Weights is not [< 0])),
                            ["subtracted"] = Paths(subject.Cells.Where(cell => cell.Weights is [< 0])),
                            ["weight"] = found.Weights.IsEmpty ? null : Math.Round(found.Weights[k], 4),
                        }
                ),
            ]),
            ["inputs"] = Summary.Inputs(provenance.Files),
        };

    /// <summary>Adds the counts of a result whose sites are voxels or vertices.</summary>
    public static void AddSites(JsonObject summary, Cohort cohort) =>
        (summary["voxels"], summary["incompleteVoxels"], summary["excludedVoxels"]) = (
            cohort.Mask.Count,
            cohort.IncompleteVoxels,
            cohort.ExcludedVoxels
        );

    /// <summary>Names the subjects that hardly counted, and an effect in the direction that was not tested.</summary>
    private static IEnumerable<string> Remarks(GroupJob job, Cohort cohort, GroupData data, GroupMap found)
    {
        foreach (var subject in found.Noisy)
        {
            yield return Invariant(
                $"{cohort.Subjects[subject].Name} is far noisier than the others, and has {found.Weights[subject]:0.00} of the median subject's weight."
            );
        }

        var isOneSided = !found.Effect.IsEmpty && !job.Test.TwoSided;
        if (
            isOneSided
            && found.Map.ActiveCount == 0
            && new Significance().Test([.. found.Map.Z.Select(z => -z)]).Count(passes => passes) is > 0 and var count
        )
        {
            yield return $"Only one direction was tested. In the other, {data.Domain.Site.Count(count)} would pass a false discovery rate of 0.05: --two-sided tests both.";
        }
    }

    private static JsonNode? Paths(IEnumerable<Cell> cells) =>
        Summary.Describe(cells.SelectMany(cell => cell.Maps).Select(map => map.Path));
}
