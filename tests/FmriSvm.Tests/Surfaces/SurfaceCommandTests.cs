using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Inputs;
using static FmriSvm.Tests.Surfaces.SmallSurface;

namespace FmriSvm.Tests.Surfaces;

/// <summary>The commands on GIFTI and CIFTI runs.</summary>
public sealed class SurfaceCommandTests : InputTests
{
    [Fact]
    public void Clusters_have_the_planted_areas_volumes_effects_and_regions_and_keep_to_their_structures()
    {
        var result = ResultFiles.Of(Files["out"], [.. Map(Cifti), .. Strict, "--atlas", At("atlas.dlabel.nii")]);
        Assert.Equal(
            ["CortexLeft 16 144 n/a -40 front & left", "CortexRight 16 144 n/a 20 right"],
            Rows(result["clusters.tsv"], "structure", "voxels", "area_mm2", "volume_mm3", "peak_x", "label")[..2]
        );
        Assert.Equal(
            ["ThalamusLeft 8 n/a 64", "ThalamusRight 8 n/a 64"],
            Rows(result["clusters.tsv"], "structure", "voxels", "area_mm2", "volume_mm3")[2..]
        );
        Assert.All(result.Column("clusters.tsv", "effect"), effect => Assert.Equal(3, effect, 0.2));
        Assert.Equal(2, result.Number("tr"));
        Assert.Empty(result.Warnings);
        Assert.Contains("areas came from R.surf.gii and L.surf.gii", result.Methods, StringComparison.Ordinal);
        Assert.All(
            [
                "48 of 568 grayordinates",
                "144 mm²",
                "64 mm³",
                "Left, lateral",
                "Left, medial",
                "Right, medial",
                "Right, lateral",
                "Left, from above",
                "Right, from below",
                "z = ",
            ],
            part => Assert.Contains(part, result.Report, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("calibrated")]
    [InlineData("adaptive")]
    [InlineData("sr-svm")]
    [InlineData("docsvm")]
    [InlineData("radspm")]
    public void The_graph_methods_find_the_patch_on_a_mesh(string method)
    {
        var result = ResultFiles.Of(Files["out"], [.. Map(Gifti), "--method", method, "--no-report"]);
        var marked = Marked(result["active.func.gii"]);
        Assert.InRange(2.0 * marked.Intersect(Patch).Count() / (marked.Length + Patch.Length), 0.7, 1);
        Assert.Equal(Enumerable.Range(0, 220), Marked(result["mask.func.gii"]));
    }

    [Fact]
    public void A_seed_in_millimetres_finds_its_patch()
    {
        var result = ResultFiles.Of(
            Files["out"],
            [
                "map",
                Gifti,
                "--surface",
                Left,
                "--seed",
                "-41,9,12",
                "--seed-radius",
                "0",
                "--keep-global-signal",
                .. Strict,
            ]
        );
        Assert.Equal(Patch, Marked(result["active.func.gii"]));
    }

    [Fact]
    public void A_GIFTI_mask_serves_CIFTI_data()
    {
        var mask = ResultFiles.Of(Files["mask"], [.. Map(Gifti), .. Strict, "--no-report"])["active.func.gii"];
        var result = ResultFiles.Of(Files["out"], [.. Map(Cifti), .. Strict, "--no-report", "--mask", mask]);
        Assert.Equal(Patch, Marked(result["mask.dscalar.nii"]));
    }

    [Theory]
    [InlineData("--smooth", "6")]
    [InlineData("--realign")]
    [InlineData("--denoise", "wavelet", "--method", "adaptive")]
    public void A_step_that_needs_a_grid_says_so(params string[] options) =>
        ToolRun.Of([.. Map(Gifti), .. options, "--out", Files["out"]]).IsRefused("a grid", "surface");

    [Fact]
    public void A_mesh_that_is_missing_or_of_the_wrong_kind_is_refused()
    {
        ToolRun Run(string run, params string[] more) =>
            ToolRun.Of(["map", run, "--events", Events, "--out", Files["out"], .. more]);
        Run(Cifti).IsRefused("--surface");
        Run(Cifti, "--surface", Left).IsRefused("no mesh of CortexRight");
        Run(Gifti, "--surface", Right).IsRefused("no mesh of CortexLeft");
        Run(Gifti, "--surface", Gifti).IsRefused("not a mesh");
        Run(Left, "--surface", Left).IsRefused("is a mesh");
        Run(Gifti, "--surface", Left, "--mask", SmallScan.Mask.Save(Files, "mask"))
            .IsRefused("8 x 8 x 2 voxels", "240 vertices");
        ToolRun.Of(SmallScan.Map(Files, [.. SmallScan.Save(Files), "--surface", Left])).IsRefused("This is a volume");
        ToolRun.Of("preprocess", Cifti, "--realign", "--out", Files["out"]).IsRefused("CIFTI", "a volume is needed");
        Assert.False(Directory.Exists(Files["out"]));
    }

    [Fact]
    public void A_searchlight_peaks_in_the_patch_and_whole_brain_decoding_needs_no_mesh()
    {
        string[] decode = ["decode", Gifti, "--events", Events, "--condition", "A", "B"];
        var whole = ResultFiles.Of(Files["whole"], decode);
        var weights = Values(whole["weights.func.gii"]);
        Assert.All(Patch, vertex => Assert.True(weights[vertex] > 0));
        ToolRun.Of([.. decode, "--searchlight", "4", "--out", Files["none"]]).IsRefused("--surface");

        var accuracy = Values(
            ResultFiles.Of(Files["out"], [.. decode, "--searchlight", "4", "--surface", Left])["accuracy.func.gii"]
        );
        Assert.InRange(Patch.Average(vertex => accuracy[vertex]), 0.85, 1);

        // The inner sheet does not respond.
        Assert.InRange(Enumerable.Range(0, 220).Where(v => v % 20 >= 10).Average(v => accuracy[v]), 0.4, 0.6);
    }

    [Fact]
    public void The_figure_shows_each_patch_on_its_own_side_only()
    {
        var result = ResultFiles.Of(Files["out"], [.. Map(Cifti), .. Strict, "--no-report"]);
        var figure = ResultFiles.Of(Files["figure"], "figure", result.Folder, "--dpi", "60");
        var svg = File.ReadAllText(figure["surface.svg"]);

        // The first picture is the colour bar. The views follow: left lateral, left medial, right medial and right lateral.
        // In the four from above and below, the sheets are seen edge on.
        var views = System
            .Text.RegularExpressions.Regex.Matches(svg, "base64,([^\"]*)")
            .Skip(1)
            .Select(match => ColouredShare(Convert.FromBase64String(match.Groups[1].Value)));

        // A sheet is 27 by 33 mm, and its patch 12 by 12.
        Assert.Equal([0.16, 0, 0.16, 0], views.Take(4), (a, b) => Math.Abs(a - b) < 0.02);
        Assert.True(File.Exists(figure["slices.png"]));
    }

    [Theory]
    [InlineData("fsaverage5", "hemi-L_space-fsaverage5", ".func.gii", ".func.gii", 1)]
    [InlineData("fsLR", "space-fsLR_den-91k", ".dtseries.nii", ".dscalar.nii", 4)]
    public void BIDS_takes_fMRIPreps_surfaces_and_its_meshes_to_a_group_map(
        string space,
        string entities,
        string input,
        string output,
        int clusters
    )
    {
        Files.Write("raw/dataset_description.json", "{}");
        Files.Write("prep/dataset_description.json", "{}");
        Files.Write("raw/task-a_events.tsv", File.ReadAllText(Events));
        foreach (var subject in (string[])["sub-1", "sub-2"])
        {
            Files.Write(
                $"prep/{subject}/func/{subject}_task-a_{entities}_bold{input}",
                File.ReadAllBytes(input == ".func.gii" ? Gifti : Cifti)
            );
            Files.Write(
                $"prep/{subject}/func/{subject}_task-a_space-MNI152NLin6Asym_desc-preproc_bold.nii",
                SmallScan.Bold.Bytes()
            );
            Files.Write(
                $"prep/{subject}/anat/{subject}_hemi-L_space-{space}_midthickness.surf.gii",
                File.ReadAllBytes(Left)
            );
            Files.Write(
                $"prep/{subject}/anat/{subject}_hemi-R_space-{space}_midthickness.surf.gii",
                File.ReadAllBytes(Right)
            );
        }

        // A group refuses one scan twice, so the second subject's is a little brighter.
        var second = Files[$"prep/sub-2/func/sub-2_task-a_{entities}_bold{input}"];
        var run = FmriSvm.IO.Images.ImageFile.OpenAny(second).Surface;
        ReadOnlyMemory<float>[] brighter =
        [
            .. run.Volumes.Select(volume => Array.ConvertAll(volume, value => value == 0 ? 0 : value + 1)),
        ];
        var names = Array.ConvertAll(brighter, _ => "");
        if (input == ".func.gii")
        {
            FmriSvm.IO.Surfaces.GiftiWriter.Write(second, run.Layout.Models[0], names, brighter);
        }
        else
        {
            FmriSvm.IO.Surfaces.CiftiWriter.Write(second, run.Layout, names, brighter);
        }

        Files.Write("prep/task-a_bold.json", Invariant($$"""{"RepetitionTime": {{run.RepetitionTime}}}"""));
        string[] options =
        [
            "--fmriprep",
            Files["prep"],
            "--space",
            space,
            "--condition",
            "A",
            "--threads",
            "1",
            "--no-report",
        ];
        ToolRun.Of(["bids", Files["raw"], Files["out"], "participant", .. options]).Succeeds();
        ToolRun
            .Of(["bids", Files["raw"], Files["out"], "group", "--group-method", "probability", .. options])
            .Succeeds();
        Assert.Empty(Patch.Except(Marked(Files[$"out/sub-2/func/sub-2_task-a_{entities}_desc-active_mask{output}"])));
        var group = new ResultFiles(Files[$"out/group/task-a_{entities}_desc-probability"]);
        Assert.Empty(Patch.Except(Marked(group[$"active{output}"])));
        Assert.Equal(clusters, group.Column("clusters.tsv", "voxels").Count(size => size >= 8));
    }

    [Theory]
    [InlineData("tfce")]
    [InlineData("cluster-mass")]
    public void Cluster_tests_of_effect_maps_mark_the_patch(string correction)
    {
        string[] group = ["group", .. EffectMaps(), "--method", "glm", "--correction", correction, "--flips", "200"];
        ToolRun.Of([.. group, "--out", Files["out"]]).IsRefused("--surface");
        var result = ResultFiles.Of(Files["out"], [.. group, "--surface", Left]);
        Assert.Equal(Patch, Marked(result["active.func.gii"]));
        Assert.Equal([144], result.Column("clusters.tsv", "area_mm2"));
        Assert.DoesNotContain("voxel", result.Methods, StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public void The_default_marks_the_patch_of_a_group_and_smoothing_spreads_its_effect_along_the_mesh()
    {
        string[] group = ["group", .. EffectMaps(), "--surface", Left];
        var plain = ResultFiles.Of(Files["out"], group);
        Assert.Equal(Patch, Marked(plain["active.func.gii"]));
        plain.Methods.NeverSays("voxel");

        // Smoothing lowers the patch's effect of 4, and keeps its sum.
        var smoothed = Values(ResultFiles.Of(Files["smoothed"], [.. group, "--smooth", "6"])["effect.func.gii"]);
        Assert.InRange(Patch.Average(vertex => smoothed[vertex]), 2, 3.3);
        Assert.Equal(Values(plain["effect.func.gii"]).Sum(), smoothed.Sum(), 3.0);
    }

    private static double ColouredShare(byte[] png)
    {
        var pixels = StbImageSharp
            .ImageResult.FromMemory(png, StbImageSharp.ColorComponents.RedGreenBlue)
            .Data.Chunk(3)
            .ToArray();
        return pixels.Count(pixel => pixel[0] - pixel[2] > 60) / (double)pixels.Length;
    }

    /// <summary>Twelve subjects with unit noise, and an effect of 4 in the patch.</summary>
    private string[] EffectMaps()
    {
        var (random, space) = (new SplitMix64(1), FmriSvm.IO.Images.ImageFile.OpenAny(Gifti).Space);
        string Subject(int k)
        {
            float[] effects =
            [
                .. Enumerable.Range(0, 240).Select(v => (float)random.NextGaussian() + (Patch.Contains(v) ? 4 : 0)),
            ];
            FmriSvm.IO.Surfaces.GiftiWriter.Write(
                Files[Invariant($"sub-{k}.func.gii")],
                space.Grid.Layout.Models[0],
                ["effect"],
                [effects]
            );
            return Files[Invariant($"sub-{k}.func.gii")];
        }

        return [.. Enumerable.Range(1, 12).Select(Subject)];
    }
}
