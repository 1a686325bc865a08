using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Text;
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
        FilePairing.RequireConsistent([.. files.Runs.Zip(job.Labels, (run, labels) => run with { Events = labels })]);
        var stacks = Open(job, provenance, execution);
        var space = stacks[0].Space;
        LabelTable[] tables =
        [
            .. stacks.Zip(job.Labels, (stack, path) =>
                LabelTable.Read(path, stack.Name, stack.Count, files.Events.ConditionColumn, job.Target)
            ),
        ];
        provenance.Read(job.Labels, tables.SelectMany(table => table.Table.Findings));
        tables = Respelt(tables, job, provenance);
        var conditions = ConditionsOf(job, tables);
        tables = Array.ConvertAll(tables, table =>
            table with
            {
                Samples = table.Samples.RemoveAll(sample => !conditions.Contains(sample.Condition)),
            }
        );
        string? Stimulus(LabelTable table, SampleLabel sample) =>
            job.UsesStimuli ? StimulusTable.NameIn(table.Table, sample.Row) : null;
        var shown = StimulusSource.Names(tables.SelectMany(table => table.Samples, Stimulus));
        var stimuli = job.UsesStimuli ? job.Stimuli?.Load(shown, job.RandomSeed, provenance, execution) : null;

        execution.Begin("Reading the samples");
        var given = files.Mask is null
            ? null
            : MaskFile.Read(provenance.OpenAny(files.Mask, files.Transform), space, files.ResampleMask);
        var mask = Usable(given ?? new(space.Grid, _ => true), stacks, tables);
        var excluded = given is null ? 0 : given.Count - mask.Count;
        var loss = Invariant($"{excluded} of {given?.Count} {space.Site.Many} are constant or hold NaN in a sample");
        provenance.Note(excluded == 0 ? [] : [$"{loss}, and are left out."]);

        IEnumerable<DecodingRun> RunsOf(VolumeSequence stack, int k)
        {
            var (series, all) = (stack.Read(mask).Series, tables[k].Samples);
            foreach (
                var run in all.GroupBy(one =>
                    (Subject: one.Subject ?? job.Subjects[k], ConditionNames.Key(one.Run ?? ""))
                )
            )
            {
                SampleLabel[] samples = [.. run];
                List<string?> blocks = [.. samples.Select(sample => sample.Block).Distinct()];
                LabelledVolume Label(SampleLabel sample, int number)
                {
                    var condition = conditions.IndexOf(sample.Condition);
                    var stimulus = stimuli is null ? condition : Array.IndexOf(shown, Stimulus(tables[k], sample));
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

        ImmutableArray<DecodingRun> runs = [.. stacks.SelectMany(RunsOf)];
        var study = DecodingStudy.OfEstimates(conditions, runs, stimuli, execution);
        return new(study, runs, space, mask, mask.Unmask(_ => 1f), excluded, Scans: null);
    }

    /// <summary>The samples' volumes, in one sequence for each table of labels.</summary>
    private static VolumeSequence[] Open(DecodeJob job, Provenance provenance, Execution execution)
    {
        var files = job.Files;
        ImageFile[] ImagesOf(RunFiles run) =>
            job.LabelsListImages
                ? Listed(run.Bold, files, provenance)
                : [provenance.OpenAny(run.Bold, files.Transform)];
        var opened = files.Runs.Select(ImagesOf).ToArray();
        var first = opened[0][0];
        var space = Meshes.Fit(first.Space, files.Surfaces, first.Path, provenance);
        provenance.Note(Meshes.Doubts(space));
        VolumeSequence Stack(ImageFile[] own) =>
            new(
                own[0].Path,
                space,
                own.Sum(image => image.VolumeCount),
                own.SelectMany(image => image.Read(execution).Volumes)
            );
        return opened.SelectMany(own => own).FirstOrDefault(image => !image.Space.Grid.Matches(space.Grid)) is { } odd
            ? throw Fault.In(
                odd.Path,
                $"It has {odd.Space.Grid}, but {first.Path} has {space.Grid}. Samples must share a grid."
            )
            : Array.ConvertAll(opened, Stack);
    }

    /// <summary>The 3-D images that a table names in its column image, from its own folder.</summary>
    private static ImageFile[] Listed(string path, StudyFiles files, Provenance provenance)
    {
        var table = Table.Read(path, "image");
        ImageFile Open(TableRow row) =>
            row.Cells[table.Column("image")] is not [_, ..] name
                ? throw Fault.At(path, row.Line, "The image is missing.")
            : provenance.OpenAny(Path.Combine(Path.GetDirectoryName(path) ?? "", name), files.Transform)
                is { VolumeCount: 1 } image
                ? image
            : throw Fault.At(
                path,
                row.Line,
                $"{Fault.Quote(name)} has several volumes. Give such an image as BOLD, with --labels."
            );
        return table.Rows.IsEmpty ? throw Fault.In(path, "The table lists no images.") : [.. table.Rows.Select(Open)];
    }

    /// <summary>The tables with one spelling for each condition. Without --condition every name is a class, so none may be in doubt.</summary>
    private static LabelTable[] Respelt(LabelTable[] tables, DecodeJob job, Provenance provenance)
    {
        var all = tables
            .SelectMany(table => table.Samples)
            .Select(sample => sample.Condition)
            .DistinctBy(ConditionNames.Key);
        var respellings = ConditionNames.Respellings(
            tables.Select(table => (table.Table.Path, table.Samples.Select(sample => sample.Condition))),
            job.Conditions.IsEmpty
                ? job.Files.Events.Ignored.UnionBy(all, ConditionNames.Key)
                : [.. job.Conditions, .. job.Files.Events.Ignored]
        );
        provenance.Note(ConditionNames.Findings(respellings));
        SampleLabel Respell(SampleLabel sample) =>
            sample with
            {
                Condition = respellings.GetValueOrDefault(sample.Condition, sample.Condition),
            };
        return Array.ConvertAll(tables, table => table with { Samples = [.. table.Samples.Select(Respell)] });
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
            : job.Conditions.Concat(job.Files.Events.Ignored).Except(known).FirstOrDefault() is { } missing
                ? throw new InvalidInputException(
                    $"No sample has the condition {Fault.Quote(missing)}. The conditions are {Prose.Some(known.Select(name => Fault.Quote(name)), 30)}."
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

    /// <summary>
    /// The voxels that are finite in every chosen sample, and not the same in all. Refuses a sample that is there twice, since
    /// a decoder would be tested on what it had learnt.
    /// </summary>
    private static Mask Usable(Mask candidates, VolumeSequence[] stacks, LabelTable[] tables)
    {
        // With fewer voxels than this, two samples could be equal by chance.
        const int FewestToCompare = 20;
        var (least, most) = (new float[candidates.Count], new float[candidates.Count]);
        Array.Fill(least, float.PositiveInfinity);
        Array.Fill(most, float.NegativeInfinity);
        var seen = new Dictionary<long, string>();
        foreach (var (stack, table) in stacks.Zip(tables))
        {
            var lines = table.Samples.ToDictionary(sample => sample.Volume, sample => sample.Row.Line);
            foreach (var (t, volume) in stack.Volumes.Index().Where(volume => lines.ContainsKey(volume.Index)))
            {
                var fingerprint = 0L;
                for (var voxel = 0; voxel < least.Length; voxel++)
                {
                    // Both keep a NaN once they have met one.
                    var value = volume.Span[candidates.Offsets[voxel]];
                    (least[voxel], most[voxel]) = (Math.Min(least[voxel], value), Math.Max(most[voxel], value));
                    fingerprint = unchecked((1_000_003 * fingerprint) + BitConverter.SingleToInt32Bits(value));
                }

                var place = Invariant($"{table.Table.Path}, line {lines[t]}");
                if (candidates.Count >= FewestToCompare && !seen.TryAdd(fingerprint, place))
                {
                    throw Fault.At(
                        table.Table.Path,
                        lines[t],
                        $"This sample has the same values as that of {seen[fingerprint]}. Give each sample once."
                    );
                }
            }
        }

        return
            candidates.Where(voxel => least[voxel] < most[voxel] && float.IsFinite(most[voxel] - least[voxel]))
                is { Count: > 0 } usable
            ? usable
            : throw Fault.In(stacks[0].Name, "No voxel is finite in every sample and varies between them.");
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
