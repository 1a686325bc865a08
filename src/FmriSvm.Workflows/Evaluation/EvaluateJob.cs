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
public sealed record EvaluateJob(StudyFiles Files)
{
    /// <summary>Mask images to measure.</summary>
    public ImmutableArray<string> Regions { get; init; } = [];

    /// <summary>Map or group folders. The others' scores are cut to mark as many voxels in each box as the first's map does.</summary>
    public ImmutableArray<string> Compared { get; init; } = [];

    /// <summary>The boxes, each giving a comparison of its own.</summary>
    public ImmutableArray<Box> Boxes { get; init; } = [];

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
        var ratio = hasReference ? ContrastToNoise.Of(study, execution) : [];
        List<(RegionMeasures Row, ImmutableArray<int> Voxels)> sets = [];
        void Add(string source, int? box, string part, double threshold, IEnumerable<int> voxels) =>
            sets.Add((new(source, box, part, threshold, 0, 0, 0, 0), [.. voxels]));
        foreach (var path in Regions)
        {
            var region = MaskFile.Read(provenance.OpenAny(path, Files.Transform), loaded.Space, Files.ResampleMask);
            Add(
                path,
                null,
                "all",
                double.NaN,
                Enumerable.Range(0, mask.Count).Where(voxel => region.Find(mask.IndexOf(voxel)) >= 0)
            );
            provenance.Note(
                region.Count - sets[^1].Voxels.Length is > 0 and var outside
                    ? [Invariant($"{path}: {outside} of its {region.Count} voxels are outside the mask.")]
                    : []
            );
        }

        foreach (var (b, box) in Boxes.Index())
        {
            var inBox = box.Voxels(mask) is [_, ..] found
                ? found
                : throw new InvalidInputException(
                    Invariant($"Box {b + 1} holds no voxel of the mask. Is it in millimetres?")
                );
            foreach (var (m, cut) in AtEqualCount(maps, mask, inBox).Index())
            {
                ResultImages.WriteLabels(folder, Invariant($"box-{b + 1}_map-{m + 1}"), loaded.Space, mask, voxel =>
                    cut.Active[voxel]
                );
                Add(maps[m].Path, b + 1, "box", cut.Threshold, inBox.Where(voxel => cut.Active[voxel]));
                Add(
                    maps[m].Path,
                    b + 1,
                    "all",
                    cut.Threshold,
                    Enumerable.Range(0, mask.Count).Where(voxel => cut.Active[voxel])
                );
            }
        }

        execution.Begin("Measuring concordance");
        var measures = Measure(study, sets, ratio, execution);
        Save(folder, loaded, measures, ratio, provenance);
        return (measures, provenance.Findings);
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
        List<(RegionMeasures Row, ImmutableArray<int> Voxels)> sets,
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
        return
        [
            .. sets.Select(
                (set, k) =>
                {
                    var kcc = byRun.Select(run => set.Voxels.IsEmpty ? double.NaN : run[k]).ToArray();
                    return set.Row with
                    {
                        Threshold = double.IsFinite(set.Row.Threshold) ? set.Row.Threshold : double.NaN,
                        Voxels = set.Voxels.Length,
                        Kcc = kcc.Mean(),
                        KccSpread = kcc.StandardDeviation(),
                        ContrastToNoise = ratio.IsEmpty ? double.NaN : set.Voxels.Select(voxel => ratio[voxel]).Mean(),
                    };
                }
            ),
        ];
    }

    private void Save(
        ResultFolder folder,
        LoadedStudy loaded,
        ImmutableArray<RegionMeasures> measures,
        ImmutableArray<double> ratio,
        Provenance provenance
    )
    {
        if (!ratio.IsEmpty)
        {
            ResultImages.WriteMap(folder, "cnr", loaded.Space, loaded.Mask, voxel => ratio[voxel]);
        }

        TableWriter.Write(
            folder["measures.tsv"],
            ["source", "box", "part", "threshold", "voxels", "kcc", "kcc_sd", "cnr"],
            measures.Select(row =>
                new object?[]
                {
                    row.Source,
                    row.Box,
                    row.Part,
                    row.Threshold,
                    row.Voxels,
                    row.Kcc,
                    row.KccSpread,
                    row.ContrastToNoise,
                }
            )
        );
        var kept = folder.Commit(
            new()
            {
                ["version"] = Summary.Version,
                ["voxels"] = loaded.Mask.Count,
                ["warnings"] = Summary.Describe(provenance.Findings),
                ["parameters"] = Summary.Describe(this),
                ["inputs"] = Summary.Inputs(provenance.Files),
            },
            provenance.Files
        );
        provenance.Note(kept);
    }
}
