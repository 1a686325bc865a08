using System.Text.Json.Serialization;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Workflows.Evaluation;

/// <summary>The measures of a set of voxels. One that does not exist, such as the spread of a single run, is NaN.</summary>
/// <param name="Source">The region's file or the map's folder.</param>
/// <param name="Box">The number of the box that set the threshold, from 1; null for a region.</param>
/// <param name="Part">"all", or "box" for the voxels in the box alone.</param>
/// <param name="Threshold">The least score that is marked.</param>
/// <param name="Voxels">Their number.</param>
/// <param name="Kcc">Kendall's concordance: the mean over runs.</param>
/// <param name="KccSpread">Its standard deviation over runs.</param>
/// <param name="ContrastToNoise">The mean over the voxels.</param>
public sealed record RegionMeasures(
    string Source,
    int? Box,
    string Part,
    double Threshold,
    int Voxels,
    double Kcc,
    double KccSpread,
    double ContrastToNoise
);

/// <summary>The papers' measures of maps whose truth is unknown: `fmrisvm evaluate`. The runs may be of several subjects on one grid.</summary>
public sealed record EvaluateJob(StudyFiles Files) : IRecorded
{
    /// <summary>Mask images to measure.</summary>
    public ImmutableArray<string> Regions { get; init; } = [];

    /// <summary>Map or group folders. The others' scores are cut to mark as many voxels in each box as the first's map does.</summary>
    public ImmutableArray<string> Compared { get; init; } = [];

    /// <summary>The boxes, each giving a comparison of its own.</summary>
    public ImmutableArray<Box> Boxes { get; init; } = [];

    JsonSerializerContext IRecorded.Json => EvaluateJson.Default;

    /// <summary>Writes measures.tsv, cnr.nii.gz where there is a reference, and each map at each equal count.</summary>
    public (ImmutableArray<RegionMeasures> Measures, ImmutableArray<string> Warnings) Run(
        string outputFolder,
        Execution execution
    )
    {
        var hasReference = Files is not { Seed: null, Paradigm: ModelFreeParadigm };
        if (Compared.IsEmpty != Boxes.IsEmpty || (!hasReference && Regions.IsEmpty && Compared.IsEmpty))
        {
            throw new InvalidInputException(
                "Give --region, or --maps with --box, or events or a seed for contrast to noise."
            );
        }

        using var folder = ResultFolder.Open(outputFolder, "evaluate");
        var provenance = new Provenance();
        var maps = Compared.Select(path => MapFolder.Open(path, provenance, "map", "group")).ToArray();
        var loaded = LoadedStudy.Load(Files with { TestsNothing = true }, execution);
        provenance.Read(loaded.Inputs, loaded.Findings);
        var (study, mask) = (loaded.Study, loaded.Mask);
        Array.ForEach(maps, map => map.RequireGrid(mask.Grid, Files.Runs[0].Bold));
        List<VoxelSet> sets = [.. Regions.Select(path => Region(path, loaded, provenance))];
        var all = Enumerable.Range(0, mask.Count);
        foreach (var (b, box) in Boxes.Index())
        {
            var inBox = box.Voxels(mask) is [_, ..] found
                ? found
                : throw new InvalidInputException(
                    Invariant($"Box {b + 1} holds no voxel of the mask. Is it in millimetres?")
                );
            foreach (var (m, (threshold, active)) in AtEqualCount(maps, mask, inBox).Index())
            {
                var name = Invariant($"box-{b + 1}_map-{m + 1}");
                ResultImages.WriteLabels(folder, name, loaded.Space, mask, voxel => active[voxel]);
                sets.Add(new(maps[m].Path, b + 1, "box", threshold, [.. inBox.Where(voxel => active[voxel])]));
                sets.Add(new(maps[m].Path, b + 1, "all", threshold, [.. all.Where(voxel => active[voxel])]));
            }
        }

        var ratio = hasReference ? ContrastToNoise.Of(study, execution) : [];
        execution.Begin("Measuring concordance");
        var measures = Measure(study, sets, ratio, execution);

        if (!ratio.IsEmpty)
        {
            ResultImages.WriteMap(folder, "cnr", loaded.Space, mask, voxel => ratio[voxel]);
        }

        TableWriter.Write(
            folder["measures.tsv"],
            ["source", "box", "part", "threshold", "voxels", "kcc", "kcc_sd", "cnr"],
            measures.Select(
                object?[] (row) =>
                    [
                        row.Source,
                        row.Box,
                        row.Part,
                        row.Threshold,
                        row.Voxels,
                        row.Kcc,
                        row.KccSpread,
                        row.ContrastToNoise,
                    ]
            )
        );
        return (measures, Summary.Commit(folder, new() { ["voxels"] = mask.Count }, this, provenance));
    }

    private VoxelSet Region(string path, LoadedStudy loaded, Provenance provenance)
    {
        var (region, mask) = (
            MaskFile.Read(provenance.OpenAny(path, Files.Transform), loaded.Space, Files.ResampleMask),
            loaded.Mask
        );
        ImmutableArray<int> voxels =
        [
            .. Enumerable.Range(0, mask.Count).Where(voxel => region.Find(mask.IndexOf(voxel)) >= 0),
        ];
        var outside = region.Count - voxels.Length;
        provenance.NoteIf(
            outside > 0,
            $"{path}: {outside} of its {region.Count} {loaded.Space.Site.Many} are outside the mask."
        );
        return new(path, null, "all", double.NaN, voxels);
    }

    private static IEnumerable<EqualCount> AtEqualCount(MapFolder[] maps, Mask mask, ImmutableArray<int> box)
    {
        var first = new EqualCount(double.NaN, [.. maps[0].Estimates(mask, "active").Select(voxel => voxel.Value > 0)]);
        EqualCount Cut(MapFolder map)
        {
            var score = map.Estimates(mask, "score");
            return EqualCount.Of(
                [.. score.Select(voxel => (double)voxel.Value)],
                [.. box.Where(voxel => score[voxel].IsPresent)],
                box.Count(voxel => first.Active[voxel])
            );
        }

        return maps.Skip(1).Select(Cut).Prepend(first);
    }

    private static ImmutableArray<RegionMeasures> Measure(
        Study study,
        List<VoxelSet> sets,
        ImmutableArray<double> ratio,
        Execution execution
    )
    {
        // Concordance is of the courses less drift and confounds, and at rest after the low-pass. The events play no part.
        var plain = study.Paradigm is TaskParadigm ? study with { Paradigm = new ModelFreeParadigm() } : study;
        var byRun = study
            .Runs.Select(run =>
                Concordance.OfRegions(plain with { Runs = [run] }, [.. sets.Select(set => set.Voxels)], execution)
            )
            .ToArray();
        RegionMeasures Row(VoxelSet set, int k)
        {
            var kcc = byRun.Select(run => set.Voxels.IsEmpty ? double.NaN : run[k]).ToArray();
            var threshold = double.IsFinite(set.Threshold) ? set.Threshold : double.NaN;
            var cnr = ratio.IsEmpty ? double.NaN : set.Voxels.Select(voxel => ratio[voxel]).Mean();
            return new(
                set.Source,
                set.Box,
                set.Part,
                threshold,
                set.Voxels.Length,
                kcc.Mean(),
                kcc.StandardDeviation(),
                cnr
            );
        }

        return [.. sets.Select(Row)];
    }

    /// <summary>Voxels to measure, with the first columns of their <see cref="RegionMeasures"/>.</summary>
    private sealed record VoxelSet(string Source, int? Box, string Part, double Threshold, ImmutableArray<int> Voxels);
}

[JsonSerializable(typeof(EvaluateJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
internal sealed partial class EvaluateJson : JsonSerializerContext;
