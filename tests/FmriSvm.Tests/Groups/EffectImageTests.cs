using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Groups;

/// <summary>Groups of plain images, and the cluster corrections through the command line.</summary>
public class EffectImageTests : InputTests
{
    private static readonly ImageSpace Space = new(PlantedScan.Box.Grid, 4);

    // The counts are from NumPy with 20,000 flips, from nilearn 0.14.1, and from a sum over thresholds 0.1 apart.
    // The first moves by 5% from one draw of 400 flips to another, so it needs many.
    [TheoryNeeding("data")]
    [InlineData("sign-flip", "20000", 35_231)]
    [InlineData("cluster-mass", "400", 80_893)]
    [InlineData("tfce", "400", 116_268)]
    public void The_pain_studies_mark_as_many_voxels_as_in_other_implementations(
        string correction,
        string flips,
        int expected
    )
    {
        // The others take zeros for values, and so do we if they are all but zero.
        string Filled(string path)
        {
            var (file, copy) = (ImageFile.Open(path), Files[Path.GetFileNameWithoutExtension(path)]);
            NiftiWriter.Write(
                copy,
                VolumeSequence.Of(copy, file.Space, [.. file.ReadVolume().Select(value => value + 1e-20f)]),
                0
            );
            return copy;
        }

        var group = Group(
            [.. Directory.GetFiles(Places.Data("pain21/t")).Order().Select(Filled)],
            "--mask",
            Places.Data("pain21/mask.nii.gz"),
            "--correction",
            correction,
            "--flips",
            flips,
            "--no-report"
        );
        Assert.Equal(259_353, group.Number("voxels"));
        Assert.Equal(17.59, group.Column("clusters.tsv", "peak_value").Max(), 0.005);
        Assert.Equal(expected, group.Number("activeVoxels"), 0.05 * expected);
    }

    [Theory]
    [InlineData("tfce", "threshold-free cluster enhancement")]
    [InlineData("cluster-mass", "p < 0.001 (t > 4.")]
    public void Two_groups_differ_by_the_planted_effect_when_age_is_allowed_for(string correction, string sentence)
    {
        var table = Files.Write(
            "p.csv",
            "participant_id,group,age\n"
                + string.Concat(Enumerable.Range(0, 12).Select(s => $"con{s},{(s < 6 ? "a" : "b")},{s % 5}\n"))
        );
        var images = Images((s, v) => (s % 5) + (s < 6 && PlantedScan.Patch.Contains(v) ? 2 : 0));

        var group = Group(
            images,
            "--participants",
            table,
            "--compare",
            "group",
            "a",
            "b",
            "--covariate",
            "age",
            "--one-sided",
            "--correction",
            correction,
            "--flips",
            "500"
        );

        Assert.Equal(1, group.InPatch("active"));
        Assert.InRange(group.Number("activeVoxels"), 27, 30);
        Assert.Equal(2, group.InPatch("effect"), 0.05);
        Assert.True(group.InPatch(correction) > 0 && group.InPatch("familywise-p") < 0.01);
        group.Methods.Says(
            sentence,
            "500 patterns of sign flips",
            "Freedman and Lane",
            "Welch's t",
            "ordinary least squares"
        );
    }

    [Theory]
    [InlineData("tfce")]
    [InlineData("sign-flip")]
    [InlineData("bonferroni")]
    public void A_two_sided_test_keeps_touching_regions_of_opposite_sign_apart(string correction)
    {
        var images = Images(
            (_, v) =>
                PlantedScan.Patch.Contains(v) ? 2
                : PlantedScan.Patch.Contains(v - 3) ? -2
                : 0
        );
        var group = Group(
            images,
            ["--two-sided", "--correction", correction, .. correction == "bonferroni" ? [] : new[] { "--flips", "200" }]
        );

        Assert.Equal([27, 27], group.Column("clusters.tsv", "voxels").Select(count => Math.Min(27, count)));
        Assert.Equal(1, group.InPatch("sign"));
        Assert.All(PlantedScan.Patch, v =>
            Assert.True(
                group.Image("sign", PlantedScan.Box)[v + 3] == -1 && group.Image("z", PlantedScan.Box)[v + 3] < -4
            )
        );
        group.Methods.Says("two-sided at 0.05", "0.025");
    }

    [Fact]
    public void NaN_and_patches_of_zeros_are_missing_with_or_without_a_mask()
    {
        var images = Images(
            (s, v) =>
                v < 10 ? double.NaN
                : v < 30 && s < 9 ? 0
                : 1,
            noise: 0
        );
        NiftiWriter.WriteLabels(Files["mask.nii"], Space, PlantedScan.Box, v => v < 100);

        Assert.Equal(PlantedScan.Box.Count - 30, Group(images).Number("voxels"));
        var masked = Group(images, "--mask", Files["mask.nii"]);
        Assert.Equal(70, masked.Number("voxels"));
        Assert.Equal(1, masked.Image("effect", PlantedScan.Box)[40], 1e-6);
    }

    [FactNeeding("nifti_tool")]
    public void Pairs_are_read_and_each_counts_once()
    {
        var images = Images((_, _) => 1.5)[..3];
        var pairs = Array.ConvertAll(images, path =>
            Path.Combine(Files.Folder, "pair-" + Path.GetFileNameWithoutExtension(path) + ".img")
        );
        Assert.All(images.Zip(pairs), both =>
            ToolRun.Outside("nifti_tool", "-copy_im", "-prefix", both.Second, "-infiles", both.First).Succeeds()
        );

        Assert.Equal(1.5, Group(pairs).InPatch("effect"), 0.1);
        ToolRun
            .Of(["group", .. pairs, Path.ChangeExtension(pairs[0], "hdr"), "--method", "glm", "--out", Files["no"]])
            .IsRefused("given twice");
    }

    [Fact]
    public void Mistakes_are_named_and_progress_is_shown()
    {
        var images = Images((_, _) => 1);
        ToolRun Run(params string[] more) => ToolRun.Of(["group", .. images, .. more, "--out", Files["out"]]);

        Run("--method", "probability").IsRefused("--method calibrated or glm");
        Run(new PlantedScan().SaveImage(Files["bold.nii"]), "--method", "glm").IsRefused("bold.nii", "100 volumes");
        Run("--method", "glm", "--cluster-p", "0.01").IsRefused("only with --correction cluster-mass");
        Run("--method", "glm", "--correction", "cluster-mass", "--cluster-p", "3.1").IsRefused("not a t or z");
        Run("--method", "glm", "--correction", "tfce", "--flips", "10")
            .Succeeds()
            .Error.Says("Sign flips: 0 of 10", "only 10 patterns");
    }

    private string[] Images(Func<int, int, double> mean, double noise = 0.2)
    {
        var random = new SplitMix64(1);
        string Save(int s)
        {
            MapImage.Write(Files[$"con{s}.nii"], Space, PlantedScan.Box, v =>
                mean(s, v) + (noise * random.NextGaussian())
            );
            return Files[$"con{s}.nii"];
        }

        return [.. Enumerable.Range(0, 12).Select(Save)];
    }

    private ResultFiles Group(string[] images, params string[] options) =>
        ResultFiles.Of(Files["group"], ["group", .. images, "--method", "glm", .. options]);
}
