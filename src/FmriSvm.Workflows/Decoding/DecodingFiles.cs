using FmriSvm.Imaging.Decoding;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Decoding;

/// <summary>The images and tables of a decoding result.</summary>
internal sealed class DecodingFiles(DecodeJob job, DecodingData data, DecodeResult result)
{
    private readonly DecodingStudy study = data.Study;
    private readonly ImmutableArray<string> names = data.Study.Conditions;

    public void Write(ResultFolder folder, Execution execution)
    {
        var (mask, maps) = (data.Mask, result.Maps);
        var images = new[] { ("weights", maps.Weights), ("patterns", maps.Patterns), ("components", maps.Components) };
        execution.For(images.Length, k =>
        {
            if (images[k] is (var name, [_, ..] volumes))
            {
                var whole = volumes.Select(map => mask.Unmask(voxel => (float)map[voxel]).AsMemory());
                ResultImages.Write(folder, new(name, data.Space, volumes.Length, whole));
            }
        });
        ResultImages.WriteLabels(folder, "mask", data.Space, mask, _ => true);
        Meshes.Write(folder, data.Space);
        result.Map?.Write(folder);
        result.Regions?.Write(folder, study.PredictsNumber);
        if (study.PredictsNumber)
        {
            WriteRegressionFolds(folder);
        }
        else
        {
            WriteFolds(folder);
            WriteConfusion(folder);
        }

        WritePredictions(folder);
        WritePermutations(folder);
        if (job.SaveSamples)
        {
            WriteSamples(folder);
        }
    }

    private void WriteFolds(ResultFolder folder) =>
        TableWriter.Write(
            folder["folds.csv"],
            [
                "fold",
                "held_out",
                "volumes",
                "correct",
                "accuracy",
                "shuffled_accuracy",
                "kappa",
                "error",
                "correlation",
                "class_correlation",
            ],
            result.Validation.Folds.Select(
                object?[] (fold, k) =>
                    [
                        k + 1,
                        fold.Name,
                        fold.Guesses.Length,
                        fold.Correct,
                        fold.Accuracy,
                        result.Shuffled.Folds[k].Accuracy,
                        fold.Canonical?.Kappa,
                        fold.Canonical?.Error,
                        fold.Canonical?.Correlation,
                        fold.Canonical?.ClassCorrelation,
                    ]
            )
        );

    private void WriteRegressionFolds(ResultFolder folder) =>
        TableWriter.Write(
            folder["folds.csv"],
            ["fold", "held_out", "volumes", "correlation", "r_squared", "root_mean_squared_error"],
            from fold in result.Validation.Folds.Index()
            let fit = RegressionFit.Of(fold.Item.Guesses)
            select new object?[]
            {
                fold.Index + 1,
                fold.Item.Name,
                fold.Item.Guesses.Length,
                fit?.Correlation,
                fit?.RSquared,
                fit?.RootMeanSquaredError,
            }
        );

    private void WriteConfusion(ResultFolder folder) =>
        TableWriter.Write(
            folder["confusion.csv"],
            ["actual", .. names],
            names.Select(
                object?[] (name, actual) =>
                    [name, .. names.Select((_, predicted) => result.Validation.Count(actual, predicted))]
            )
        );

    private void WritePredictions(ResultFolder folder) =>
        TableWriter.Write(
            folder["predictions.csv"],
            ["subject", "run", "volume", "fold", "actual", "predicted"],
            from fold in result.Validation.Folds.Index()
            from guess in fold.Item.Guesses
            orderby guess.Sample
            select new[]
            {
                study.SubjectOf(guess.Sample),
                study.Samples[guess.Sample].Run + 1,
                data.StoredVolume(guess.Sample),
                fold.Index + 1,
                (object?)guess.Target ?? names[guess.Actual],
                (object?)guess.Estimate ?? names[guess.Predicted],
            }
        );

    private void WritePermutations(ResultFolder folder)
    {
        if (result.Permutations is { } test)
        {
            var maxima = result.Searchlight?.PermutedMaxima ?? [];
            TableWriter.Write(
                folder["permutations.csv"],
                [
                    "permutation",
                    .. study.PredictsNumber ? ["correlation"] : (string[])["accuracy", "balanced_accuracy"],
                    .. maxima.Take(1).Select(_ => "best_sphere"),
                ],
                test.Permuted.Select(
                    object?[] (score, k) =>
                        [k + 1, score, .. test.Balanced.Skip(k + 1).Take(1), .. maxima.Skip(k).Take(1)]
                )
            );
        }
    }

    private void WriteSamples(ResultFolder folder)
    {
        var volumes = data.Samples.SelectMany(run => VolumeSequence.Of("", data.Space, data.Mask, run.Series).Volumes);
        ResultImages.Write(folder, new("samples", data.Space, study.Samples.Length, volumes));

        // Onsets are written as the events had them, so that the two tables can be joined.
        string[] target = job.Target is null ? [] : [job.Target];
        string[] usual = ["subject", "run", "block", "volume", "onset", "condition"];
        target = [.. target.Where(name => !usual.Any(other => Table.SameName(name, other)))];
        TableWriter.Write(
            folder["samples.tsv"],
            [.. usual, .. target],
            study.Samples.Select(
                object?[] (sample, k) =>
                    [
                        study.SubjectOf(k),
                        sample.Run + 1,
                        sample.Volume.Block + 1,
                        data.StoredVolume(k),
                        sample.Volume.Onset - job.Files.Events.OnsetShift,
                        names[sample.Volume.Stimulation.Class],
                        .. target.Select(_ => sample.Volume.Stimulation.Target),
                    ]
            )
        );
    }
}
