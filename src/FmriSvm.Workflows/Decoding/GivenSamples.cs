using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Stimuli;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Decoding;

/// <summary>Reads samples that are ready to decode, from any tool: images with a volume for each, and tables of their labels.</summary>
internal static class GivenSamples
{
    public static DecodingData Load(DecodeJob job, Provenance provenance, Execution execution)
    {
        var files = job.Files;
        ImageFile[] images = [.. files.Runs.Select(run => provenance.OpenAny(run.Bold, files.Transform))];
        var space = Meshes.Fit(images[0].Space, files.Surfaces, images[0].Path, provenance);
        provenance.Note(Meshes.Doubts(space));
        if (Array.Find(images, image => !image.Space.Grid.Matches(space.Grid)) is { } other)
        {
            throw Fault.In(
                other.Path,
                $"It has {other.Space.Grid}, but {images[0].Path} has {space.Grid}. Samples must share a grid."
            );
        }

        LabelTable[] tables =
        [
            .. images.Zip(job.Labels, (image, path) =>
                LabelTable.Read(path, image.Path, image.VolumeCount, files.Events.ConditionColumn, job.Target)
            ),
        ];
        provenance.Read(job.Labels, tables.SelectMany(table => table.Table.Findings));
        var conditions = ConditionsOf(job, tables);
        SampleLabel[][] chosen =
        [
            .. tables.Select(table => table.Samples.Where(sample => conditions.Contains(sample.Condition)).ToArray()),
        ];
        string? Stimulus(int image, SampleLabel sample) =>
            job.UsesStimuli ? StimulusTable.NameIn(tables[image].Table, sample.Row) : null;
        var stimuli = ShownStimuli.Of(
            job,
            chosen.SelectMany((own, k) => own.Select(sample => Stimulus(k, sample))),
            provenance,
            execution
        );

        execution.Begin("Reading the samples");
        var given = files.Mask is null
            ? null
            : MaskFile.Read(provenance.OpenAny(files.Mask, files.Transform), space, files.ResampleMask);
        var mask = Usable(given ?? new(space.Grid, _ => true), images, chosen, execution);
        var excluded = given is null ? 0 : given.Count - mask.Count;
        provenance.Note(
            excluded == 0
                ? []
                :
                [
                    Invariant(
                        $"{excluded} of {given?.Count} voxels are constant or hold NaN in a sample, and are left out."
                    ),
                ]
        );

        IEnumerable<DecodingRun> RunsOf(ImageFile image, int k)
        {
            var series = image.Read(execution).Read(mask).Series;
            foreach (var run in chosen[k].GroupBy(sample => (Subject: sample.Subject ?? job.Subjects[k], sample.Run)))
            {
                SampleLabel[] samples = [.. run];
                List<string?> blocks = [.. samples.Select(sample => sample.Block).Distinct()];
                LabelledVolume Label(SampleLabel sample, int number)
                {
                    var condition = conditions.IndexOf(sample.Condition);
                    var stimulus = stimuli?.NumberOf(Stimulus(k, sample)) ?? condition;
                    return new(
                        sample.Volume,
                        sample.Block is null ? number : blocks.IndexOf(sample.Block),
                        new(condition, stimulus, [(stimulus, 1)]) { Target = sample.Target }
                    );
                }

                RequireOneLabelInEachBlock(tables[k].Table.Path, samples);
                yield return new(run.Key.Subject, Volumes(series, samples, execution), [.. samples.Select(Label)]);
            }
        }

        ImmutableArray<DecodingRun> runs = [.. images.SelectMany(RunsOf)];
        var study = DecodingStudy.OfEstimates(conditions, runs, stimuli?.Set, execution);
        return new(study, runs, space, mask, mask.Unmask(_ => 1f), excluded, Scans: null);
    }

    /// <summary>The conditions that were asked for, or else all in the order in which they first occur.</summary>
    private static ImmutableArray<string> ConditionsOf(DecodeJob job, LabelTable[] tables)
    {
        ImmutableArray<string> known =
        [
            .. tables.SelectMany(table => table.Samples).Select(sample => sample.Condition).Distinct(),
        ];
        return known.IsEmpty
                ? throw Fault.In(job.Labels[0], $"No row has a {(job.Target is null ? "condition" : "number")}.")
            : job.Conditions.Except(known).FirstOrDefault() is { } missing
                ? throw new InvalidInputException(
                    $"No sample has the condition {Fault.Quote(missing)}. The conditions are {string.Join(", ", known.Take(30).Select(name => Fault.Quote(name)))}."
                )
            : job.Conditions.IsEmpty ? known.RemoveAll(job.Files.Events.Ignored.Contains)
            : job.Conditions;
    }

    private static void RequireOneLabelInEachBlock(string path, SampleLabel[] run)
    {
        var mixed = run.Where(sample => sample.Block is not null)
            .GroupBy(sample => sample.Block)
            .Select(block => block.DistinctBy(sample => (sample.Condition, sample.Target)).ElementAtOrDefault(1))
            .FirstOrDefault(sample => sample is not null);
        if (mixed is not null)
        {
            throw Fault.At(
                path,
                mixed.Row.Line,
                $"The block {Fault.Quote(mixed.Block)} holds samples of different labels. A block is a stretch of one label; if the column means runs, name it run."
            );
        }
    }

    /// <summary>The voxels that are finite in every chosen sample, and not the same in all.</summary>
    private static Mask Usable(Mask candidates, ImageFile[] images, SampleLabel[][] chosen, Execution execution)
    {
        var (least, most) = (new float[candidates.Count], new float[candidates.Count]);
        Array.Fill(least, float.PositiveInfinity);
        Array.Fill(most, float.NegativeInfinity);
        foreach (var (image, samples) in images.Zip(chosen))
        {
            var used = samples.Select(sample => sample.Volume).ToHashSet();
            foreach (var volume in image.Read(execution).Volumes.Where((_, t) => used.Contains(t)))
            {
                for (var voxel = 0; voxel < least.Length; voxel++)
                {
                    // Both keep a NaN once they have met one.
                    var value = volume.Span[candidates.Offsets[voxel]];
                    (least[voxel], most[voxel]) = (Math.Min(least[voxel], value), Math.Max(most[voxel], value));
                }
            }
        }

        return
            candidates.Where(voxel => least[voxel] < most[voxel] && float.IsFinite(most[voxel] - least[voxel]))
                is { Count: > 0 } usable
            ? usable
            : throw Fault.In(images[0].Path, "No voxel is finite in every sample and varies between them.");
    }

    private static TimeSeries Volumes(TimeSeries series, SampleLabel[] samples, Execution execution) =>
        TimeSeries.Create(
            series.VoxelCount,
            samples.Length,
            (voxel, values) =>
            {
                var all = series[voxel];
                for (var k = 0; k < values.Length; k++)
                {
                    values[k] = all[samples[k].Volume];
                }
            },
            execution
        );
}
