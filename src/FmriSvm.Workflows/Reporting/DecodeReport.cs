using System.Text.Json.Nodes;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Decoding;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The report.html of a decoding.</summary>
internal sealed class DecodeReport(DecodeJob job, LoadedStudy loaded, DecodeResult result)
{
    private const double ShareOfWeights = 0.05;

    private readonly ImmutableArray<string> names = job.Conditions;
    private readonly Validation validation = result.Validation;

    public void Write(ResultFolder folder, JsonObject summary, Execution execution)
    {
        execution.Begin("Writing the report");
        var runs = new RunSections(loaded);
        var p = result.Permutations is { } test ? Invariant($" (p = {test.PValue:0.####})") : "";
        var page = new Page(
            $"{Prose.Quoted(names)}, in {Words.Runs(job.Files)}, decoded by the method {job.Method.Name}",
            Invariant(
                $"{(names.Length > 3 ? Prose.Count(names.Length, "condition") : Prose.Quoted(names))} are told apart in {validation.Accuracy:0.0%} of {Prose.Count(validation.Guesses.Count(), "held-out volume")}{p}; with shuffled labels, in {result.Shuffled.Accuracy:0.0%}."
            ),
            result.Warnings,
            [
                Weights(summary),
                Accuracy(),
                Test(),
                runs.Design(names.Contains, []),
                runs.Motion(job.Files.CensorAbove),
                runs.Normalisation(folder),
                Methods().ToSection(summary),
            ]
        );
        page.Write(folder["report.html"], Summary.Version);
    }

    private Section Weights(JsonObject summary)
    {
        var (maps, mask) = (result.Maps.Weights, loaded.Study.Mask);
        ImmutableArray<double> sizes = [.. maps[0].Select((_, v) => Math.Sqrt(maps.Average(map => map[v] * map[v])))];
        var least = sizes.OrderDescending().ElementAt((int)(ShareOfWeights * sizes.Length));
        ImmutableArray<bool> drawn = [.. sizes.Select(size => size >= least && size > 0)];
        var (signed, values) = maps is [var only] ? (true, only) : (false, sizes);
        var meaning = signed
            ? $"Warm colours speak for “{names[0]}”, and cool ones for “{names[1]}”."
            : "Each is the root mean square over the conditions' maps.";

        // Weights of opposite signs form no cluster together.
        var clusters =
            from sign in (int[])[1, -1]
            from cluster in Cluster.FindAll(
                mask,
                new([.. values.Select((value, v) => drawn[v] && sign * value > 0)], sizes)
            )
            orderby cluster.Voxels.Length descending, cluster.PeakScore descending
            select cluster with
            {
                PeakScore = sign * cluster.PeakScore,
            };
        return MapSections.Map(
            "Weights",
            new Overlay(
                loaded.Space,
                loaded.Mean,
                mask,
                values,
                drawn,
                signed ? "weight" : "root mean square weight",
                signed
            )
            {
                Coordinates = CoordinateSystem.Of(loaded.Space, summary),
            },
            [.. clusters],
            $"""
            <p>The largest {ShareOfWeights:0%} of the weights of a model fitted on all volumes. {meaning}
            This is no test, and a weight may only cancel noise: patterns.nii.gz shows what changes with the conditions.</p>
            """
        );
    }

    private Section Accuracy()
    {
        var folds = new Chart(
            "Each fold",
            new(0.4, validation.Folds.Length + 0.6, "Fold") { Whole = true },
            new(0, 100, "Accuracy (%)")
        )
            .Bars("% correct", Ink.Blue, validation.Folds.Select(fold => 100 * fold.Accuracy))
            .Level("chance for equal classes", Ink.Orange, 100.0 / names.Length);
        var confusion = Html.Table(
            ["Actual condition", .. names.Select(name => $"taken for {name}")],
            names.Select(
                object[] (name, actual) =>
                    [name, .. names.Select((_, predicted) => validation.Count(actual, predicted))]
            )
        );
        return new(
            "Accuracy",
            $"<p>The balanced accuracy, which counts every condition alike, is {validation.BalancedAccuracy:0.0%}.</p>{folds.Draw()}{confusion}"
        );
    }

    private Section Test() =>
        new(
            "Evidence",
            result.Permutations is { } test
                ? Html.Of(
                    $"""
                    <p>With blocks exchanged within runs, {test.Permuted.Count(accuracy =>
                        accuracy >= test.Accuracy
                    )} of {test.Permuted.Length} permutations do as well: p = {test.PValue:0.####}.</p>
                    {Chart.Histogram(
                        "Accuracy under permutation", "Cross-validated accuracy (%)",
                        "permutations",
                        [.. test.Permuted.Select(share => 100 * share)],
                        100 * test.Accuracy
                    ).Rule("the real labels", Ink.Orange, 100 * test.Accuracy).Draw()}
                    """
                )
                : Html.Of(
                    $"<p>One shuffle of the labels scores {result.Shuffled.Accuracy:0.0%}. That is a control and no test: --permutations gives a p value.</p>"
                )
        );

    private MethodsParagraph Methods()
    {
        var text = new MethodsParagraph();
        text.SayData(job.Files, loaded);
        text.Say(
            $"Voxels were standardised within each run, and a volume belonged to the event {job.Delay} s before it."
        );
        text.SayEvents(job.Files, loaded);
        if (job.Method is KccaDecoding kcca)
        {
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
                $"Volumes were classified as {Prose.Quoted(names)} by kernel canonical correlation analysis ({Citation.Kcca}) between the volumes ({Summary.Describe(kcca.BrainKernel)} kernel) and {view} ({Summary.Describe(kcca.StimulusKernel)} kernel), with {kappa} and {Prose.Count(result.Maps.Components.Length, "component")}."
            );
            text.SayIf(
                kcca.Convolve,
                $"The stimuli's features were convolved with SPM's canonical haemodynamic response."
            );
            text.Say($"Scores were centred on the mean of the {Prose.Name(kcca.Centring)} volumes.");
        }
        else if (job.Method is SvmDecoding svm)
        {
            text.Say(
                $"Volumes were classified as {Prose.Quoted(names)} by a linear SVM (C = {svm.Options.Cost}){(names.Length > 2 ? " for each pair, and a vote" : "")}."
            );
        }

        text.Say(
            $"Accuracy was cross-validated in {Prose.Count(validation.Folds.Length, "fold")}, each leaving out one {(job.LeaveOut == LeaveOut.Blocks ? "block of each condition" : Summary.Describe(job.LeaveOut))}."
        );
        text.SayIf(
            result.Permutations is not null,
            $"The p value comes from {Prose.Count(job.Permutations, "permutation")} of the blocks within runs (random seed {job.RandomSeed})."
        );
        return text;
    }
}
