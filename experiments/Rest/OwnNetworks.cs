using FmriSvm.Experiments.RealScans;
using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Experiments.Rest;

/// <summary>A person's networks are fitted to one half of the data, and judged in the other beside the atlas's.</summary>
internal static class OwnNetworks
{
    public static void Run(Laboratory laboratory)
    {
        if (!laboratory.HasData("pictures", "forrest", "templates", "atlases"))
        {
            return;
        }

        Study Load(double lag, params string[] stems) =>
            RestingScans.WithoutTask(
                LoadedStudy
                    .Load(
                        new([
                            .. stems
                                .Select(stem => Path.Combine(laboratory.Data, stem))
                                .Select(stem => new RunFiles($"{stem}_bold.nii.gz") { Events = $"{stem}_events.tsv" }),
                        ])
                        {
                            Preprocessing = new()
                            {
                                Template = Path.Combine(laboratory.Data, "templates", "mni152_2009a_sym_t1_2mm.nii.gz"),
                                VoxelMillimetres = 4,
                            },
                            GlobalSignal = true,
                        },
                        laboratory.Execution
                    )
                    .Study,
                lag
            );
        var pictures = Load(
            Scans.PicturesLag,
            [.. Enumerable.Range(1, 3).Select(run => Invariant($"pictures/sub-01/func/sub-01_task-pictures_run-{run}"))]
        );
        var forrest = Load(Scans.ForrestLag, "forrest/sub-02/func/sub-02_task-oneback");
        Study Of(int run) => pictures with { Runs = [pictures.Runs[run]] };
        static (string, Study, Study) Halves(string name, Study study) =>
            study.Runs[0].Series.Length / 2 is var half
                ? ($"{name}, halves", Scans.Part(study, 0, half), Scans.Part(study, half, half))
                : default;
        (string Name, Study A, Study B)[] splits =
        [
            .. Enumerable.Range(0, 3).Select(run => Halves(Invariant($"pictures run {run + 1}"), Of(run))),
            Halves("forrest", forrest),
            ("pictures, runs 1 and 2", Of(0), Of(1)),
            ("pictures, runs 2 and 3", Of(1), Of(2)),
        ];
        laboratory.Publish(
            new(
                "rest-networks",
                "Schaefer's seven networks on a 4 mm grid, after the task is regressed out. Homogeneity is the mean correlation within a network, averaged over the networks and both directions.",
                [
                    "split",
                    new("atlas", "0.000"),
                    new("own", "0.000"),
                    new("ratio", "0.00"),
                    new("halves_agree", "0.00"),
                    new("as_in_atlas", "0.00"),
                ],
                laboratory.Each(splits, split => Row(split.Name, [split.A, split.B], laboratory))
            )
        );
    }

    private static object?[] Row(string name, Study[] halves, Laboratory laboratory)
    {
        var (atlas, one) = (Schaefer(halves[0], laboratory), Execution.Sequential);
        var count = atlas.Max() + 1 ?? 0;
        var own = Array.ConvertAll(halves, half =>
            PersonalNetworks.Fit(new FirstLevel(Whitening.Always).Fit(half, one).Whitened, atlas, count, one).Labels
        );
        var judges = Array.ConvertAll(halves, half => CleanStudy.Of(half, one));
        double Homogeneity(Func<int, ImmutableArray<int?>> labels) =>
            Enumerable.Range(0, 2).Average(k => Networks.Homogeneity(judges[1 - k], labels(k), count, one).Average());
        static double Agreement(ImmutableArray<int?> a, ImmutableArray<int?> b) =>
            a.Zip(b).Where(site => site.First is not null).Average(site => site.First == site.Second ? 1.0 : 0);
        var (before, after) = (Homogeneity(_ => atlas), Homogeneity(k => own[k]));
        return
        [
            name,
            before,
            after,
            after / before,
            Agreement(own[0], own[1]),
            own.Average(labels => Agreement(labels, atlas)),
        ];
    }

    /// <summary>The network of each voxel, which is the third part of its parcel's name.</summary>
    private static ImmutableArray<int?> Schaefer(Study study, Laboratory laboratory)
    {
        var stem = Path.Combine(laboratory.Data, "atlases", "schaefer", "schaefer_200_dseg");
        string[] networks = [.. Table.Read($"{stem}.tsv").Rows.Select(row => row.Cells[1].Split('_')[2])];
        var (file, names) = (ImageFile.Open($"{stem}.nii.gz"), networks.Distinct().ToList());
        var (grid, parcels) = (file.Space.Grid, file.ReadVolume());
        int? At(int voxel) =>
            grid.Affine.Nearest(study.Mask.PositionOf(voxel)) is var place
            && grid.Contains(place)
            && (int)parcels[grid.OffsetOf(place)] is > 0 and var parcel
                ? names.IndexOf(networks[parcel - 1])
                : null;
        return [.. Enumerable.Range(0, study.Mask.Count).Select(At)];
    }
}
