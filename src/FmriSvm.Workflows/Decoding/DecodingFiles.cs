using FmriSvm.Imaging.Decoding;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Decoding;

/// <summary>The images and tables of a decoding result.</summary>
internal static class DecodingFiles
{
    public static void Write(
        ResultFolder folder,
        LoadedStudy loaded,
        DecodingStudy study,
        DecodeResult result,
        Execution execution
    )
    {
        var (mask, maps, names) = (loaded.Study.Mask, result.Maps, study.Conditions);
        var images = new[] { ("weights", maps.Weights), ("patterns", maps.Patterns), ("components", maps.Components) };
        execution.For(images.Length, k =>
        {
            if (images[k] is (var name, [_, ..] volumes))
            {
                var whole = volumes.Select(map => mask.Unmask(voxel => (float)map[voxel]).AsMemory());
                NiftiWriter.Write(folder[$"{name}.nii.gz"], new(name, loaded.Space, volumes.Length, whole), 0);
            }
        });
        NiftiWriter.WriteLabels(folder["mask.nii.gz"], loaded.Space, mask, _ => true);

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
        TableWriter.Write(
            folder["confusion.csv"],
            ["actual", .. names],
            names.Select(
                object?[] (name, actual) =>
                    [name, .. names.Select((_, predicted) => result.Validation.Count(actual, predicted))]
            )
        );
        TableWriter.Write(
            folder["predictions.csv"],
            ["subject", "run", "volume", "fold", "actual", "predicted"],
            from fold in result.Validation.Folds.Index()
            from guess in fold.Item.Guesses
            orderby guess.Sample
            let sample = study.Samples[guess.Sample]
            select new object[]
            {
                study.Runs[sample.Run].Subject,
                sample.Run + 1,
                sample.Volume.Volume + loaded.Runs[sample.Run].DummyVolumes,
                fold.Index + 1,
                names[guess.Actual],
                names[guess.Predicted],
            }
        );
        if (result.Permutations is { } test)
        {
            TableWriter.Write(
                folder["permutations.csv"],
                ["permutation", "accuracy"],
                test.Permuted.Select(object?[] (accuracy, k) => [k + 1, accuracy])
            );
        }
    }
}
