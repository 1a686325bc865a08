using FmriSvm.Imaging.Cleaning;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Rest;

/// <summary>The named cleanings, the band-pass, and the degrees of freedom that they leave.</summary>
public class CleaningStrategyTests : RestTests
{
    // Of 200 volumes at a TR of 2 s, the cosines 7 to 80 lie between 128 s and 0.1 Hz.
    private const int Band = 74;

    private static readonly (string, double[])[] Tissue = [("white_matter", Noise(1, 200)), ("csf", Noise(2, 200))];

    [Theory]
    [InlineData("6p", 6)]
    [InlineData("24P", 24)]
    [InlineData("9p", 9)]
    [InlineData("36p", 36)]
    [InlineData("36p --keep-global-signal", 32)]
    [InlineData("acompcor", 22)]
    public void Every_command_removes_the_same_regressors_and_counts_them(string cleaning, int count)
    {
        string[] run =
        [
            Scan("bold.nii", 200, (_, _) => 0),
            "--confounds",
            Confounds("confounds.tsv", 200, Tissue),
            "--cleaning",
            .. cleaning.Split(' '),
        ];
        string[] band = ["--high-pass", "128", "--low-pass", "0.1"];
        var matrix = Run(["connect", .. run, "--atlas", Atlas(), "--no-local-maps", "--no-report"]);
        var (cleaned, regions) = (
            Run(["preprocess", .. run, .. band]),
            Run(["regions", .. run, .. band, "--atlas", Atlas()])
        );

        Assert.Equal(count, matrix.Summary["runs"][0]["confounds"].AsArray().Count);
        Assert.Equal(Band - count, matrix.Number("degreesOfFreedom"));
        Assert.Equal(Band - count, cleaned.Number("degreesOfFreedom"));
        Assert.Equal(Band - count, (int)regions.Summary["degreesOfFreedom"][0]);
        var first = matrix.Column("timeseries.tsv", "1");
        var voxels = ImageFile
            .Open(cleaned["bold.nii.gz"])
            .Read(Execution.Sequential)
            .Read(Box.Where(voxel => RegionOf(voxel) == 0))
            .Series;
        Assert.Equal(1, Correlation(first, voxels.MeanCourse([.. Enumerable.Range(0, voxels.VoxelCount)])), 1e-5);
        Assert.Equal(1, Correlation(first, regions.Column("regions.tsv", "signal")[..200]), 1e-5);
    }

    [Fact]
    public void A_confound_does_not_bring_back_what_the_filter_removed_nor_a_censored_spike_reach_anything()
    {
        var (confound, moves) = (Noise(5, 200), Enumerable.Range(0, 200).Select(t => t == 50 ? 0.9 : 0.1).ToArray());
        var table = Columns("confounds.tsv", ["other", "framewise_displacement"], confound, moves);
        double[] Cleaned(double spike) =>
            Run(
                "connect",
                Scan("bold.nii", 200, (_, t) => (5 * confound[t]) + (t == 50 ? spike : 0)),
                "--atlas",
                Atlas(),
                "--confounds",
                table,
                "--confound-columns",
                "other",
                "--censor-fd",
                "0.5",
                "--keep-global-signal",
                "--no-local-maps"
            )
                is var result
                ? [.. Numbers(result["timeseries.tsv"], 0).Select(row => row[0])]
                : null;
        var course = Cleaned(0);
        double Along(Func<int, double> regressor) =>
            Enumerable.Range(0, 200).Where(t => t != 50).Sum(t => course[t] * regressor(t));

        Assert.True(double.IsNaN(course[50]));
        Assert.Equal(course, Cleaned(60), (a, b) => a.Equals(b) || Math.Abs(a - b) < 1e-4);
        Assert.Equal(0, Along(t => confound[t]), 1e-4);
        Assert.All(new[] { 0, 6, 81, 199 }, k =>
            Assert.Equal(0, Along(t => Math.Cos(Math.PI * k * (t + 0.5) / 200)), 1e-4)
        );
        Assert.True(Math.Abs(Along(t => Math.Cos(Math.PI * 80 * (t + 0.5) / 200))) > 0.01);
    }

    [Fact]
    public void A_cleaned_run_loses_no_second_degree_of_freedom_to_the_same_filter()
    {
        var cleaned = Run("preprocess", Scan("bold.nii", 200, (_, _) => 0), "--high-pass", "128", "--low-pass", "0.1");
        Assert.Equal(
            Band,
            Run("connect", cleaned["bold.nii.gz"], "--atlas", Atlas(), "--keep-global-signal")
                .Number("degreesOfFreedom")
        );
    }

    [Theory]
    [InlineData("connect")]
    [InlineData("networks")]
    [InlineData("regions")]
    public void A_run_with_too_little_left_is_refused(string command) =>
        Try(
                command,
                Scan("bold.nii", 100, (_, _) => 0),
                "--atlas",
                Atlas(),
                "--confounds",
                Confounds("confounds.tsv", 100),
                "--cleaning",
                "36p",
                "--low-pass",
                "0.08"
            )
            .IsRefused("Too few volumes", "at least 10 must remain", "--cleaning");

    [Theory]
    [InlineData("--cleaning 12p", "6p, 24p, 9p, 36p, acompcor")]
    [InlineData("--cleaning 6p --no-realign", "needs the head's motion")]
    [InlineData("--high-pass 0.1Hz --low-pass 0.01", "is not below the low-pass")]
    [InlineData("--global-signal --keep-global-signal", "cannot be used together")]
    public void An_impossible_cleaning_is_refused(string options, string cause) =>
        Try(["connect", Scan("bold.nii", 100, (_, _) => 0), "--atlas", Atlas(), .. options.Split(' ')])
            .IsRefused(cause);

    [Fact]
    public void The_noisiest_voxels_stand_in_for_tissues_that_nothing_shows()
    {
        // A pulse is in every voxel, and is ten times as strong in a vessel.
        var pulse = Noise(7, 200);
        var scan = Scan("bold.nii", 200, (voxel, t) => (voxel < 12 ? 30 : 3) * pulse[t]);
        ResultFiles Connect(string cleaning) =>
            Run(
                "connect",
                scan,
                "--atlas",
                Atlas(),
                "--confounds",
                Confounds("confounds.tsv", 200),
                "--cleaning",
                cleaning,
                "--no-local-maps"
            );
        var compCor = Connect("acompcor");

        Assert.InRange(Numbers(Connect("6p")["relmat.tsv"])[1][2], 0.95, 1);
        Assert.InRange(Numbers(compCor["relmat.tsv"])[1][2], -0.4, 0.4);
        compCor.Warnings.Says("10 components of the noisiest voxels");
        compCor.Methods.Says("Behzadi");
    }

    [Fact]
    public void An_early_fMRIPreps_components_are_told_apart_by_their_sidecar()
    {
        string[] masks = ["combined", "CSF", "WM", "WM"];
        var table = Confounds(
            "confounds.tsv",
            200,
            [.. masks.Select((_, k) => ($"a_comp_cor_0{k}", Noise((ulong)k, 200)))]
        );
        Files.Write(
            "confounds.json",
            $"{{{string.Join(',', masks.Select((mask, k) => $"\"a_comp_cor_0{k}\": {{\"Mask\": \"{mask}\"}}"))}}}"
        );
        var names = Run(
            "preprocess",
            Scan("bold.nii", 200, (_, _) => 0),
            "--confounds",
            table,
            "--cleaning",
            "acompcor"
        )
            .Summary["confounds"]
            .AsArray();
        Assert.Equal(["a_comp_cor_02", "a_comp_cor_03", "a_comp_cor_01"], names.Skip(12).Select(name => $"{name}"));
    }

    [FactNeeding("data")]
    public void The_tissues_of_a_template_hold_little_of_its_grey_matter()
    {
        static Volume Read(string kind) =>
            ImageFile.Open(Places.Data($"templates/mni152_2009a_sym_{kind}_2mm.nii.gz")) is var file
                ? new(file.Space.Grid, file.ReadVolume())
                : null;
        var (t1, brain, grey, white) = (Read("t1"), Read("brainmask"), Read("gm"), Read("wm"));
        var grid = Reslicing.WithVoxelSize(t1.Grid, 4);
        var mask = new Mask(grid, offset => brain.Nearest(grid.Affine.Apply(grid.VoxelAt(offset))) > 0);
        var found = Tissues.Find(t1, AffineAlgebra.Identity, mask, 0);
        double Share(Volume tissue, ImmutableArray<int> voxels) =>
            voxels.Average(voxel => tissue.Blended(mask.PositionOf(voxel))) / 255;

        Assert.InRange(found.White.Length, 2000, 10_000);
        Assert.InRange(found.Fluid.Length, 100, 1000);
        Assert.InRange(Share(white, found.White), 0.9, 1);
        Assert.InRange(Share(grey, found.Fluid) + Share(white, found.Fluid), 0, 0.2);
    }

    [FactNeeding("data")]
    public void Motion_and_a_band_pass_on_a_real_scan_give_nilearns_matrix()
    {
        var file = ImageFile.Open(Places.Data("haxby/mask.nii.gz"));
        var values = file.ReadVolume();
        var mask = new Mask(file.Space.Grid, offset => values[offset] > 0);
        var bands = Image(
            "bands.nii",
            voxel => (mask.IndexOf(voxel).Y / 4) + 1 + (5 * (mask.IndexOf(voxel).X / 20)),
            mask
        );
        const string Stem = "sub-1_task-objectviewing_run-01";
        var matrix = Numbers(
            Run(
                "connect",
                Places.Data($"haxby/bids/sub-1/func/{Stem}_bold.nii.gz"),
                "--atlas",
                bands,
                "--mask",
                file.Path,
                "--confounds",
                Places.Data($"haxby/motion/{Stem}_motion.par"),
                "--cleaning",
                "24p"
            )["relmat.tsv"]
        );
        Assert.All(Nilearn("24p"), edge => Assert.Equal(edge.Value, matrix[edge.A][edge.B], 1e-4));
    }
}
