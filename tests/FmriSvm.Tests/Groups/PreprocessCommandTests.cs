using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Groups;

public sealed class PreprocessCommandTests : IDisposable
{
    private static readonly GroupPhantom Phantom = new(new(38, 44, 34), new(5, 5, 5), 12, seed: 1);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_known_shift_is_reported_and_undone()
    {
        // Voxels of 5 mm alias a sharper head, which no interpolation undoes.
        var (head, grid) = (new CubicSpline(SimulatedHead.EchoPlanar(10)), Phantom.Grid);
        double[] shifts = [0, 1.5, -2];
        var raw = Save(
            shifts.Select(x => new ReadOnlyMemory<float>(head.Resample(grid, AffineAlgebra.Shift(new(-x, 0, 0))).Data))
        );
        var result = ResultFiles.Of(scratch["out"], "preprocess", raw, "--realign");

        Assert.Equal(shifts, result.Column("motion.tsv", "trans_x"), (a, b) => Math.Abs(a - b) < 0.15);
        Assert.Equal([0, 1.5, 3.5], result.Column("motion.tsv", "framewise_displacement"), (a, b) =>
            Math.Abs(a - b) < 0.3
        );
        Assert.InRange(Change(result["bold.nii.gz"]) / Change(raw), 0, 0.2);
        Assert.Equal(2, result.Number("tr"));
    }

    [Fact]
    public void A_normalised_run_lies_on_the_template_and_has_its_picture()
    {
        var (scan, template) = (Phantom.Scan(0, GroupActivity.None, 0), SimulatedHead.Template(4));
        NiftiWriter.Write(
            scratch["template.nii"],
            VolumeSequence.Of("template", new(template.Grid, 4), template.Values),
            0
        );
        var result = ResultFiles.Of(
            scratch["out"],
            "preprocess",
            Save(scan.Volumes),
            "--realign",
            "--normalize",
            scratch["template.nii"],
            "--smooth",
            "6"
        );

        var output = ImageFile.Open(result["bold.nii.gz"]);
        Assert.True(output.Space.Grid.Matches(template.Grid));
        Assert.Equal((12, 4), (output.VolumeCount, output.Space.Code));
        var rows = result.Summary["registration"]["normalization"]["templateToSubject"];
        Position Column(int k) => new((double)rows[0][k], (double)rows[1][k], (double)rows[2][k]);
        var truth = scan.Motion[0].ToAffine(Phantom.Grid.Centre()).After(scan.TemplateToSubject);
        Assert.InRange(Heads.Error(template, new(Column(0), Column(1), Column(2), Column(3)), truth), 0, 1);
        Assert.Equal("PNG"u8.ToArray(), File.ReadAllBytes(result["normalization.png"])[1..4]);
    }

    [Fact]
    public void Runs_on_other_grids_are_realigned_and_joined_and_the_report_says_how()
    {
        // The head lies still. The second run's box is moved and smaller, as after a new prescription.
        var (head, template) = (new CubicSpline(SimulatedHead.EchoPlanar(10)), SimulatedHead.Template(6));
        Grid[] grids =
        [
            Phantom.Grid,
            Phantom.Grid with
            {
                SizeZ = 32,
                Affine = AffineAlgebra.Shift(new(3.3, -7, 6)).After(Phantom.Grid.Affine),
            },
        ];
        var random = new SplitMix64(1);
        string[] runs = [scratch["first.nii"], scratch["second.nii"]];
        foreach (var (path, grid) in runs.Zip(grids))
        {
            var still = head.Resample(grid, AffineAlgebra.Identity).Data;
            NiftiWriter.Write(
                path,
                new(
                    path,
                    new(grid),
                    21,
                    Enumerable
                        .Range(0, 21)
                        .Select(_ => new ReadOnlyMemory<float>([
                            .. still.Select(value => value + (float)random.NextGaussian()),
                        ]))
                ),
                2
            );
        }

        string[] map = ["map", .. runs, "--seed", "0,0,0", "--method", "correlation", "--low-pass", "1"];
        ToolRun.Of([.. map, "--no-realign", "--out", scratch["out"]]).IsRefused("--realign");
        NiftiWriter.Write(
            scratch["template.nii"],
            VolumeSequence.Of("template", new(template.Grid, 4), template.Values),
            0
        );
        var result = ResultFiles.Of(
            scratch["out"],
            [.. map, "--realign", "--motion-confounds", "--normalize", scratch["template.nii"], "--voxel-size", "7.5"]
        );
        Assert.All("xyz", axis => Assert.InRange(result.Column("motion-2.tsv", $"trans_{axis}").Max(Math.Abs), 0, 0.3));
        result.Methods.Says(
            "realigned",
            "8 confounds (white_matter, csf, trans_x",
            "template.nii",
            "7.5 × 7.5 × 7.5 mm"
        );
    }

    [Theory]
    [InlineData("preprocess")]
    [InlineData("map", "--model-free")]
    public void A_volume_that_does_not_fit_ends_with_code_three_and_no_result(params string[] command)
    {
        var random = new SplitMix64(1);
        float[] noise = [.. Enumerable.Range(0, Phantom.Grid.Count).Select(_ => (float)(500 * random.NextUniform()))];
        var raw = Save(Phantom.Scan(0, GroupActivity.None, 0).Volumes.Take(2).Append(noise));

        var run = ToolRun.Of([.. command, raw, "--realign", "--out", scratch["out"]]);
        Assert.Equal(3, run.Code);
        Assert.Contains("raw.nii: Realignment failed at volume 2", run.Error, StringComparison.Ordinal);
        run.Error.Says("--dummy-volumes", "registration-failed.png");
        Assert.Equal(
            ["registration-failed.png"],
            Directory.GetFileSystemEntries(scratch["out"]).Select(Path.GetFileName)
        );
    }

    [Theory]
    [InlineData("at least one of")]
    [InlineData("--voxel-size needs --normalize", "--voxel-size", "3")]
    [InlineData("smoothing width", "--smooth", "-1")]
    [InlineData("one of none, wavelet", "--denoise", "fourier")]
    [InlineData("absent.nii", "--normalize", "absent.nii")]
    public void Steps_that_make_no_sense_are_refused(string message, params string[] options) =>
        ToolRun
            .Of([
                "preprocess",
                Save(Phantom.Scan(0, GroupActivity.None, 0).Volumes.Take(2)),
                .. options,
                "--out",
                scratch["out"],
            ])
            .IsRefused(message);

    /// <summary>The mean absolute difference between a run's first volume and its last.</summary>
    private static double Change(string path)
    {
        var volumes = ImageFile
            .Open(path)
            .Read(Execution.Sequential)
            .Volumes.Select(volume => volume.ToArray())
            .ToArray();
        return volumes[0].Zip(volumes[^1], (a, b) => Math.Abs(a - b)).Average();
    }

    private string Save(IEnumerable<ReadOnlyMemory<float>> volumes)
    {
        var stored = volumes.ToArray();
        NiftiWriter.Write(scratch["raw.nii"], new("raw", new(Phantom.Grid), stored.Length, stored), 2);
        return scratch["raw.nii"];
    }
}
