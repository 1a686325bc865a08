using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Decoding;

/// <summary>A decoding's findings and methods, in words.</summary>
internal sealed class DecodingText(DecodeJob job, DecodingData data, DecodeResult result)
{
    private readonly ImmutableArray<string> names = data.Study.Conditions;
    private readonly Validation validation = result.Validation;
    private readonly SiteNoun site = data.Space.Site;
    private readonly int count = data.Study.Samples.Length;

    /// <summary>What spheres and regions are scored by.</summary>
    public string ScoreName => data.Study.PredictsNumber ? "correlation" : "balanced accuracy";

    /// <summary>A score as it is written: a correlation, or an accuracy in per cent.</summary>
    public string Score(double score) =>
        data.Study.PredictsNumber ? Invariant($"r = {score:0.00}") : Invariant($"{score:0.0%}");

    /// <summary>The findings, for the top of the report and for the terminal.</summary>
    public string Headline()
    {
        var p = result.Permutations is { } test ? Invariant($" (p = {test.PValue:0.####})") : "";
        var samples = Prose.Count(count, $"held-out {job.Noun}");
        var whole = validation.Regression is { } fit
            ? $"“{job.Target}” is predicted with {Score(fit.Correlation)} in {samples}{p}; with shuffled labels, {Score(result.Shuffled.Regression?.Correlation ?? 0)}."
            : Invariant(
                $"{(names.Length > 3 ? Prose.Count(names.Length, "condition") : Prose.Quoted(names))} are told apart in {validation.Accuracy:0.0%} of {samples}{p}, where {Chance()}; with shuffled labels, in {result.Shuffled.Accuracy:0.0%}."
            );
        return whole
            + (result.Map is { } map ? $" {Searchlight(map)}" : "")
            + (result.Atlas is { } regions ? $" {Regions(regions)}" : "");
    }

    public MethodsParagraph Methods()
    {
        var text = new MethodsParagraph();
        SaySamples(text);
        SayMethod(text);
        var unit = job.LeaveOut switch
        {
            LeaveOut.Blocks when data.Study.PredictsNumber => "stretch of consecutive samples",
            LeaveOut.Blocks => "block of each condition",
            LeaveOut.Tenth => $"tenth of the {(data.Study.Runs.Length > 1 ? "runs" : "blocks")}",
            LeaveOut.Subject => "subject",
            _ => "run",
        };
        text.Say(
            $"{(data.Study.PredictsNumber ? "The correlation of estimates and targets" : "Accuracy")} was cross-validated in {Prose.Count(validation.Folds.Length, "fold")}, each leaving out one {unit}."
        );
        var exchanged = data.Study.Blocks().Length < count ? "block" : job.Noun;
        text.SayIf(
            result.Permutations is not null,
            $"The p value comes from {Prose.Count(job.Permutations, data.Study.PredictsNumber ? "random rotation" : "permutation")} of the {exchanged}s within runs (random seed {job.RandomSeed})."
        );
        text.SayIf(
            !data.Study.PredictsNumber && result is not { Map: null, Regions: null },
            $"In {(result.Map is null ? "regions" : result.Regions is null ? "spheres" : "spheres and regions")}, each condition's cost was weighted inversely to its number of training samples."
        );
        if (result.Map is { } map)
        {
            text.Say(
                $"A searchlight ({Citation.Searchlight}) repeated this for the {site.Many} within {map.Radius} mm of each {site.One} ({map.Scores.Sizes.Average():0.#} on average), and kept the {map.Map.ScoreName}."
            );
            text.SayIf(
                map.IsTested,
                $"{site.Capitalised.Many} were tested at a family-wise level of {map.Alpha}, by the best sphere under each of the same permutations."
            );
        }

        if (result.Atlas is { } regions)
        {
            text.Say(
                $"Each of {Prose.Count(regions.Names.Length, "region")} of the atlas {Path.GetFileName(job.Atlas)} was decoded likewise. Its {ScoreName} was tested at a family-wise level of {job.Alpha}, by the best region under each of {Prose.Count(regions.Scores.PermutedMaxima.Length, "permutation")} within runs (random seed {job.RandomSeed})."
            );
        }

        return text;
    }

    /// <summary>Where the classes are unequal, always naming the commonest one beats a fair guess.</summary>
    private string Chance()
    {
        int[] sizes = [.. validation.Guesses.CountBy(guess => guess.Actual).Select(one => one.Value)];
        var fair = 1.0 / names.Length;
        return sizes.Min() == sizes.Max()
            ? $"chance is {Score(fair)}"
            : $"chance is {Score(fair)} and always naming the commonest gives {Score((double)sizes.Max() / sizes.Sum())}";
    }

    private string Regions(RegionScores regions) =>
        Invariant(
            $"The best region is {regions.Names[regions.Ranking[0]]} with {Score(regions.Scores.Scores.Max())}, and {regions.Passing(job.Alpha):N0} of {Prose.Count(regions.Names.Length, "region")} pass a family-wise {job.Alpha}."
        );

    private string Searchlight(SearchlightMap map)
    {
        var marked = map.IsTested
            ? Invariant(
                $", and {map.Map.ActiveCount:N0} of {map.Map.Active.Length:N0} spheres pass a family-wise {map.Alpha}"
            )
            : "";
        return $"The best sphere scores {Score(map.Scores.Scores[map.Best])} at {Words.Place(data.Space, data.Mask.PositionOf(map.Best))}{marked}.";
    }

    private void SaySamples(MethodsParagraph text)
    {
        if (data.Scans is not { } scans)
        {
            text.Say(
                $"{Prose.Count(count, "given sample")} of {site.Count(data.Mask.Count)}, in {Prose.Count(data.Study.Runs.Length, "run")}, were analysed with fmrisvm {Summary.Version}."
            );
        }
        else
        {
            text.SayData(job.Files, scans);
            text.SayIf(
                job.Samples == SampleKind.Volumes,
                $"{site.Capitalised.Many} were standardised within each run, and a volume belonged to the event {job.Delay} s before it."
            );
            text.SayIf(
                job.Samples == SampleKind.Blocks,
                $"A volume belonged to the event {job.Delay} s before it, and the volumes of each block were averaged."
            );
            text.SayIf(
                job.Samples == SampleKind.Trials,
                $"Each trial's response was estimated by least squares in a model of its own (LSS; {Citation.Lss}), with SPM's canonical haemodynamic response, one regressor for all other decoded trials, and one for each other condition."
            );
            text.SayEvents(job.Files, scans);
            text.Say(data.Lag.Sentences);
            text.SayIf(!data.Lag.Shifts.IsEmpty, $"That search did not see the labels.");
        }

        text.SayIf(
            data.Scans is null || job.Samples != SampleKind.Volumes,
            $"Each {site.One} was standardised over a subject's {job.Noun}s, without their labels."
        );
    }

    private void SayMethod(MethodsParagraph text)
    {
        var samples = Words.Capitalised($"{job.Noun}s");
        switch (job.Method)
        {
            case KccaDecoding kcca:
                var view = job.Stimuli switch
                {
                    PictureFolder pictures => Invariant(
                        $"the pictures' SIFT features in a vocabulary of {pictures.Words} words"
                    ),
                    null => "their conditions",
                    _ => "the stimuli's features",
                };
                var kappa = kcca.Kappa is { } given ? Invariant($"κ = {given}") : "κ chosen inside each training set";
                text.Say(
                    $"{samples} were classified as {Prose.Quoted(names)} by kernel canonical correlation analysis ({Citation.Kcca}) between the {job.Noun}s ({Summary.Describe(kcca.BrainKernel)} kernel) and {view} ({Summary.Describe(kcca.StimulusKernel)} kernel), with {kappa} and {Prose.Count(result.Maps.Components.Length, "component")}."
                );
                text.SayIf(
                    kcca.Convolve,
                    $"The stimuli's features were convolved with SPM's canonical haemodynamic response."
                );
                text.Say($"Scores were centred on the mean of the {Prose.Name(kcca.Centring)} {job.Noun}s.");
                break;
            case SvmDecoding svm:
                text.Say(
                    $"{samples} were classified as {Prose.Quoted(names)} by a linear SVM (C = {svm.Options.Cost}){(names.Length > 2 ? " for each pair, and a vote" : "")}."
                );
                break;
            case SvrDecoding svr:
                text.Say(
                    $"“{job.Target}” was predicted by a linear support vector regression (C = {svr.Options.Cost}, ε = {svr.Options.Epsilon}), after it had been standardised in each training set."
                );
                break;
        }
    }
}
