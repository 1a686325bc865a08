using FmriSvm.Imaging.Decoding;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Decoding;

/// <summary>The images and tables of a decoding result.</summary>
internal sealed class DecodingFiles(DecodeJob job, DecodingData data, DecodeResult result, ResultFolder folder)
{
    private readonly DecodingStudy study = data.Study;
    private readonly ImmutableArray<string> names = data.Study.Conditions;

    public void Write(Execution execution)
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
        WriteRegions();
        WriteFolds();
        WritePredictions();
        WritePermutations();
        if (job.SaveSamples)
        {
            WriteSamples();
        }
    }

    /// <summary>A table with a row for each number below <paramref name="rows"/>. A column without a name is left out.</summary>
    private void Write(string file, int rows, params (string? Name, Func<int, object?> Cell)[] columns)
    {
        columns = Array.FindAll(columns, column => column.Name is not null);
        TableWriter.Write(
            folder[file],
            columns.Select(column => column.Name ?? ""),
            Enumerable.Range(0, rows).Select(row => columns.Select(column => column.Cell(row)))
        );
    }

    private string? OfClasses(string column) => study.PredictsNumber ? null : column;

    private string? OfNumbers(string column) => study.PredictsNumber ? column : null;

    private void WriteRegions()
    {
        if (result.Atlas is var (indices, regions, scores))
        {
            Write(
                "regions.tsv",
                regions.Length,
                ("index", r => indices[r]),
                ("name", r => regions[r]),
                ("voxels", r => scores.Sizes[r]),
                (OfClasses("accuracy"), r => scores.Accuracies[r]),
                (OfClasses("balanced_accuracy") ?? "correlation", r => scores.Scores[r]),
                ("p", r => scores.PValues[r]),
                ("p_fwe", r => scores.FamilywisePValues[r])
            );
        }
    }

    private void WriteFolds()
    {
        var folds = result.Validation.Folds;
        var fits = folds.Select(fold => RegressionFit.Of(fold.Guesses)).ToArray();
        Write(
            "folds.csv",
            folds.Length,
            ("fold", k => k + 1),
            ("held_out", k => folds[k].Name),
            ("volumes", k => folds[k].Guesses.Length),
            (OfClasses("correct"), k => folds[k].Correct),
            (OfClasses("accuracy"), k => folds[k].Accuracy),
            (OfClasses("shuffled_accuracy"), k => result.Shuffled.Folds[k].Accuracy),
            (OfClasses("kappa"), k => folds[k].Canonical?.Kappa),
            (OfClasses("error"), k => folds[k].Canonical?.Error),
            ("correlation", k => fits[k]?.Correlation ?? folds[k].Canonical?.Correlation),
            (OfClasses("class_correlation"), k => folds[k].Canonical?.ClassCorrelation),
            (OfNumbers("r_squared"), k => fits[k]?.RSquared),
            (OfNumbers("root_mean_squared_error"), k => fits[k]?.RootMeanSquaredError)
        );
    }

    private void WritePredictions()
    {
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
        if (!study.PredictsNumber)
        {
            TableWriter.Write(folder["confusion.csv"], ["actual", .. names], result.Validation.Confusion(names));
        }
    }

    private void WritePermutations()
    {
        if (result.Permutations is { } test)
        {
            Write(
                "permutations.csv",
                test.Permuted.Length,
                ("permutation", k => k + 1),
                (OfClasses("accuracy") ?? "correlation", k => test.Permuted[k]),
                (OfClasses("balanced_accuracy"), k => test.Balanced[k + 1]),
                (result.Searchlight is null ? null : "best_sphere", k => result.Searchlight?.PermutedMaxima[k])
            );
        }
    }

    private void WriteSamples()
    {
        var volumes = data.Samples.SelectMany(run => VolumeSequence.Of("", data.Space, data.Mask, run.Series).Volumes);
        var samples = study.Samples;
        ResultImages.Write(folder, new("samples", data.Space, samples.Length, volumes));
        (string? Name, Func<int, object?> Cell)[] usual =
        [
            ("subject", study.SubjectOf),
            ("run", k => samples[k].Run + 1),
            ("block", k => samples[k].Volume.Block + 1),
            ("volume", k => data.StoredVolume(k)),
            // Onsets are written as the events had them, so that the two tables can be joined.
            ("onset", k => samples[k].Volume.Onset - job.Files.Events.OnsetShift - data.Lag.Seconds),
            ("condition", k => names[samples[k].Volume.Stimulation.Class]),
        ];
        var target = usual.Any(column => Table.SameName(job.Target ?? "", column.Name ?? "")) ? null : job.Target;
        Write("samples.tsv", samples.Length, [.. usual, (target, k => samples[k].Volume.Stimulation.Target)]);
    }
}
