using System.Globalization;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using static FmriSvm.Tests.Inputs.SmallScan;

namespace FmriSvm.Tests.Inputs;

/// <summary>What the readers find reaches the user, through every command.</summary>
public sealed class CommandInputTests : InputTests
{
    private ResultFiles Result => new(Files["out"]);

    public static TheoryData<string> Commands => ["map", "decode", "evaluate", "preprocess"];

    [Theory]
    [MemberData(nameof(Commands))]
    public void Repairs_are_reported_on_stderr_and_in_the_summary(string command)
    {
        var run = Run(command, Save(Files, Bold with { VoxOffset = 0 })).Succeeds();
        Assert.Contains($"warning: {Files["bold.nii"]}: vox_offset", run.Error, StringComparison.Ordinal);
        Assert.Contains("vox_offset", Result.Summary["warnings"].ToJsonString(), StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(Commands))]
    public void Bad_files_are_refused_by_name_and_leave_no_folder(string command)
    {
        var args = Save(Files);
        Files.Write("bold.nii", RawImage.Gzip(Bold.Bytes())[..^200]);
        Run(command, args).IsRefused(args[0], "cut short");
        Run(command, Save(Files, Bold with { QformCode = 1, PixDim = [-1, 2, 3, 4, 2.5] })).IsRefused("--transform");
        Run(command, Save(Files, Bold with { PixDim = [1, 2, 3, 4, 2500] })).IsRefused(args[0], "--tr");
        Run(command, Save(Files, mask: Mask with { Dim = [3, 8, 8, 3] })).IsRefused(args[4], "--resample-mask");
        Run(command, Save(Files, events: $"{Events}soon\t1\tgo\n")).IsRefused($"{args[2]}, line 6");
        Run(command, Save(Files, Mask)).IsRefused(args[0], "single volume");
        Assert.False(Directory.Exists(Files["out"]));
    }

    [Theory]
    [InlineData("map", "z")]
    [InlineData("decode", "weights")]
    public void The_order_of_the_events_changes_no_sign(string command, string map)
    {
        var rows = Events.Split('\n');
        Assert.All([Events, string.Join('\n', [rows[0], .. Enumerable.Reverse(rows[1..])])], events =>
        {
            Run(command, Save(Files, events: events)).Succeeds();
            var values = ImageFile.Open(Result[$"{map}.nii.gz"]).ReadVolume();
            Assert.All(Enumerable.Range(0, Voxels).Where(Responds), voxel => Assert.True(values[voxel] > 0));
        });
    }

    [Fact]
    public void Too_few_volumes_for_the_model_are_refused() =>
        Run("map", Save(Files, Bold with { Dim = [4, 8, 8, 2, 3] }, events: "onset\tduration\ttrial_type\n0\t2\tgo\n"))
            .IsRefused("volumes");

    [Fact]
    public void Statistics_of_an_integer_image_are_unscaled_floats_on_its_grid()
    {
        Run("map", Save(Files, Bold with { Slope = 0.5, Intercept = 10, SformCode = 4 })).Succeeds();
        var z = ImageFile.Open(Result["z.nii.gz"]);
        Assert.Equal(
            (16, 1, 0, 4),
            (z.Header.DataType, z.Header.SclSlope, z.Header.Scaling.Intercept, z.Header.SformCode)
        );
        Assert.Equal(Bold.Srow, z.Header.Srow);
        Assert.Equal(Enumerable.Range(0, Voxels).Select(Responds), z.ReadVolume().Select(value => value > 5));
    }

    [Fact]
    public void Without_an_orientation_clusters_have_no_millimetres()
    {
        Run("map", Save(Files, Bold with { SformCode = 0 }, Mask with { SformCode = 0 })).Succeeds();
        var rows = Array.ConvertAll(File.ReadAllLines(Result["clusters.tsv"]), line => line.Split('\t'));
        Assert.Equal(("peak_x", "n/a"), (rows[0][3], rows[1][3]));
    }

    [Fact]
    public void A_folder_of_Analyze_volumes_gives_the_map_of_the_4D_file()
    {
        var args = Save(Files, Bold with { SformCode = 0 }, Mask with { SformCode = 0 });
        Run("map", args).Succeeds();
        var expected = File.ReadAllBytes(Result["z.nii.gz"]);
        for (var t = 0; t < Volumes; t++)
        {
            var volume = Mask with
            {
                Format = ImageFormat.Analyze,
                DataType = 4,
                Value = i => Bold.Value((t * Voxels) + i),
            };
            volume.Save(Files, Invariant($"run/f{t}"));
        }

        Run("map", [Files["run"], .. args[1..]]).IsRefused("--tr");
        Run("map", [Files["run"], .. args[1..], "--tr", "2.5"]).Succeeds();
        Assert.Equal(expected, File.ReadAllBytes(Result["z.nii.gz"]));
    }

    // The tool's own process has no cultures. A program that calls the libraries does, as this one has.
    [Theory]
    [InlineData("de-DE", "map")]
    [InlineData("tr-TR", "map")]
    [InlineData("de-DE", "decode")]
    [InlineData("tr-TR", "decode")]
    [InlineData("de-DE", "evaluate")]
    [InlineData("de-DE", "preprocess")]
    public void The_culture_changes_no_byte(string culture, string command)
    {
        var events = Events.Replace("duration\ttrial_type", "DURATION\tTRIAL_TYPE", StringComparison.Ordinal);
        string[] args = [.. Save(Files, events: events), "--tr", "2.51", "--onset-shift", "-0.5"];
        string[] Outputs(string name)
        {
            CultureInfo.CurrentCulture = new(name);
            var run = Run(command, args).Succeeds();
            var files = Directory.GetFiles(Files["out"]).Order(StringComparer.Ordinal);
            return [run.Out, run.Error, .. files.Select(File.ReadAllText)];
        }

        var before = CultureInfo.CurrentCulture;
        try
        {
            Assert.Equal(Outputs(""), Outputs(culture));
            Assert.Equal(",", CultureInfo.CurrentCulture.NumberFormat.NumberDecimalSeparator);
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void A_decimal_comma_in_an_option_is_refused() =>
        Run("map", [.. Save(Files), "--tr", "2,5"]).IsRefused("--tr", "decimal point");

    private ToolRun Run(string command, string[] args)
    {
        string[] own = command switch
        {
            "map" => ["--condition", "go", "--method", "glm", "--no-report"],
            "decode" => ["--condition", "go", "idle", "--no-report"],
            "evaluate" => ["--region", Files["mask.nii"]],
            _ => ["--denoise", "wavelet"],
        };
        return ToolRun.Of([command, .. args, .. own, "--threads", "1", "--quiet", "--out", Files["out"]]);
    }
}
