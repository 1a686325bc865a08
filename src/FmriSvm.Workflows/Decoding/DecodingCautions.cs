using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Workflows.Decoding;

/// <summary>What a user should know before trusting a decoding's figures.</summary>
internal static class DecodingCautions
{
    // Below this correlation with the classes, the first component is mostly about something else.
    private const double WeakClassCorrelation = 0.7;

    private const double SmallP = 0.001;

    public static IEnumerable<string> Of(DecodeJob job, DecodingData data, DecodingResult result)
    {
        var (study, site) = (data.Study, data.Space.Site);
        int[] sizes = [.. result.Validation.Guesses.CountBy(guess => guess.Actual).Select(size => size.Value)];
        if (!study.PredictsNumber && sizes.Max() > 1.5 * sizes.Min())
        {
            yield return Invariant(
                $"The conditions have from {sizes.Min()} to {sizes.Max()} {job.Noun}s, so always guessing the largest scores {(double)sizes.Max() / sizes.Sum():0%}. Go by the balanced accuracy."
            );
        }

        var areEstimates = job.Samples == SampleKind.Trials || !job.Labels.IsEmpty;
        if (areEstimates && (result.LeaveOut == LeaveOut.Blocks || study.Runs.Length == 1))
        {
            yield return "Samples of one run are both trained and tested on. Neighbouring trials share signal and noise, which can bias the result either way. Leave out whole runs if there are several; a table of labels names them in a column run.";
        }

        if (result.Searchlight is { } searchlight && searchlight.Sizes.Max() == 1 && study.VoxelCount > 1)
        {
            yield return Invariant(
                $"A radius of {job.SearchlightMillimetres} mm reaches no neighbour, so every sphere is a single {site.One}. The radius is in millimetres, not in {site.Many}."
            );
        }

        var leastP = 1.0 / (1 + job.Permutations);
        if ((result.Searchlight ?? result.Regions) is not null && job.Permutations > 0 && leastP > job.Alpha)
        {
            yield return Invariant(
                $"With {Prose.Count(job.Permutations, "permutation")}, no p value can reach {job.Alpha}. That takes at least {Math.Ceiling(1 / job.Alpha) - 1}."
            );
        }

        var permutations = result.Regions?.PermutedMaxima.Length ?? job.Permutations;
        if (
            permutations > 0
            && Controls.LeastP(study) is var floor
            && floor > Math.Max(SmallP, 1.0 / (1 + permutations))
        )
        {
            yield return Invariant(
                $"There are too few distinct permutations for a small p: about 1 in {1 / floor:0} gives the true labels back, so p can hardly fall below {floor:G2}, however well the data decode. That takes more runs, or more blocks in each."
            );
        }
        if (job.Method is KccaDecoding { Components: { } wanted } && result.Maps.Components.Length < wanted)
        {
            yield return Invariant(
                $"Of {wanted} components, the two views have only {result.Maps.Components.Length} in common."
            );
        }

        if (
            result.Maps is { Components.Length: 1, Fit.Canonical.ClassCorrelation: < WeakClassCorrelation and var weak }
        )
        {
            yield return Invariant(
                $"The component follows the conditions with a correlation of only {weak:0.00}: another property of the stimuli drives it. Try more --components."
            );
        }
    }
}
