using System.IO.Compression;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;
using FmriSvm.Reports.Figures;
using FmriSvm.Tests.Inputs;
using FmriSvm.Workflows.Scans;
using StbImageSharp;

namespace FmriSvm.Tests.Reports;

/// <summary>No image or picture shows tissue more than 15 mm from the brain. The head here is a ball with a scalp and a nose.</summary>
public class FaceTests : InputTests
{
    private const double Radius = 50;

    private static readonly Grid Box = new(28, 40, 28, Affine.Scaling(5, 5, 5) with { Origin = new(-70, -70, -70) });
    private static readonly Mask All = new(Box, _ => true);
    private static readonly Position Nose = new(0, 95, 0);

    [Theory]
    [InlineData("map", null)]
    [InlineData("map", 200.0)]
    [InlineData("map", 12.0)]
    [InlineData("map --smooth 14", null)]
    [InlineData("decode --condition A B --searchlight 5", 8.0)]
    public void The_mean_image_and_the_report_show_the_whole_brain_and_no_face(string command, double? maskRadius)
    {
        var result = Analyse("out", command, 1, maskRadius);
        ShowsOnly(result, IsNearTheBrain, "mean");
        Assert.All(result.Image("mean", All.Where(v => All.PositionOf(v).Length < Radius - 10)), value =>
            Assert.InRange(value, 900, 1100)
        );
    }

    /// <summary>At these sizes the scalp is closed all round. The air may be dim, or zero.</summary>
    [Theory]
    [InlineData(2, 30)]
    [InlineData(3, 30)]
    [InlineData(3, 0)]
    public void A_fine_image_keeps_its_brain_to_within_a_voxel_and_no_face(double voxel, double air)
    {
        var fine = new Mask(Reslicing.WithVoxelSize(Box, voxel), _ => true);
        var cut = NearBrain.Of(
            fine.Grid,
            fine.Unmask(v => (float)(Head(fine.PositionOf(v)) is > 30 and var tissue ? tissue : air))
        );
        Assert.All(fine.Offsets.Where(v => fine.PositionOf(v).Length <= Radius - voxel), v =>
            Assert.Equal(1000, cut[v])
        );
        Assert.All(new Volume(fine.Grid, cut).Voxels, kept => Assert.InRange(kept.Place.Length, 0, Radius + 15));
    }

    [Fact]
    public void The_whole_heads_of_earlier_releases_reach_neither_a_group_nor_a_figure()
    {
        string[] maps = [Analyse("sub-1", "map --no-report", 1).Folder, Analyse("sub-2", "map --no-report", 2).Folder];
        Array.ForEach(maps, map => Save(Path.Combine(map, "mean.nii.gz"), Head));
        ShowsOnly(ResultFiles.Of(Files["group"], ["group", .. maps, "--method", "glm"]), IsNearTheBrain, "mean");
        Slice(maps[0], "--y", "95").IsRefused("misses the head");
        Slice(maps[0], "--y", "45").Succeeds();
    }

    [Fact]
    public void A_figure_shows_the_face_of_its_anatomy_only_if_asked()
    {
        var head = Save(Files["head.nii"], Head);
        var map = Save(Files["t.nii"], place => place.Length <= Radius ? 1 : 0);
        Slice(map, "--anatomy", head, "--y", "45").Succeeds();
        Slice(map, "--anatomy", head, "--y", "70").IsRefused("misses the head");
        Slice(map, "--anatomy", head, "--y", "95", "--whole-head").Succeeds();
        Slice(Save(Files["blob.nii"], place => place.Length < 9 ? 1 : 0), "--anatomy", head).IsRefused("--whole-head");
        Slice(Save(Files["unmasked.nii"], _ => 1), "--anatomy", head).IsRefused("--whole-head");
    }

    [Fact]
    public void The_picture_of_a_normalisation_shows_neither_the_scans_face_nor_the_templates()
    {
        var head = new Volume(Box, All.Unmask(v => (float)Head(All.PositionOf(v))));
        Assert.False(new Anatomy(new(Box, head.Values)).IsCutOut);
        using (var folder = IO.Files.ResultFolder.Open(Files["out"], "preprocess"))
        {
            var fit = new Normalisation(AffineAlgebra.Identity, 1, 1);
            new PreprocessedRuns(new(), []) { Normalised = (fit, head, head) }.Save(folder, Execution.Sequential);
            folder.Commit([], []);
        }

        // The middle axial tile is fitted to what it shows. With the nose, that would be much longer than it is wide.
        var picture = ImageResult.FromMemory(File.ReadAllBytes(Files["out/normalization.png"]));
        var lit = (
            from y in Enumerable.Range(0, 240)
            from x in Enumerable.Range(480, 240)
            where picture.Data[3 * ((y * picture.Width) + x)] > 20
            select (X: x, Y: y)
        ).ToArray();
        Assert.Equal(lit.Max(p => p.X) - lit.Min(p => p.X), lit.Max(p => p.Y) - lit.Min(p => p.Y), 10.0);
    }

    /// <summary>Asserts that some images of a result, and the volume in its report, are blank wherever they may not show anything.</summary>
    internal static void ShowsOnly(ResultFiles result, Func<Position, bool> allowed, params string[] images)
    {
        var viewer = Regex.Match(File.ReadAllText(result["report.html"]), "id=\"volumes\">(.*?)</script>");
        List<Volume> shown =
        [
            .. images
                .Select(name => ImageFile.Open(result[$"{name}.nii.gz"]))
                .Select(image => new Volume(image.Space.Grid, image.ReadVolume())),
            .. viewer.Success ? [Grey(JsonNode.Parse(viewer.Groups[1].Value))] : Array.Empty<Volume>(),
        ];
        Assert.All(shown, image =>
        {
            Assert.NotEmpty(image.Voxels.Take(1));
            Assert.Equal(0, image.Voxels.Count(voxel => !allowed(voxel.Place)));
        });
    }

    private static Volume Grey(JsonNode viewer)
    {
        int[] size = [.. viewer["size"].AsArray().GetValues<int>()];
        var affine = Affine.FromRows([.. viewer["affine"].AsArray().GetValues<double>()]);
        var bytes = new byte[size[0] * size[1] * size[2]];
        using var packed = new MemoryStream(Convert.FromBase64String($"{viewer["grey"]}".Replace('-', '+')));
        using var gzip = new GZipStream(packed, CompressionMode.Decompress);
        gzip.ReadExactly(bytes);
        return new(new(size[0], size[1], size[2], affine), Array.ConvertAll(bytes, grey => (float)grey));
    }

    private static bool IsNearTheBrain(Position place) => place.Length <= Radius + 15;

    private static double Head(Position place) =>
        place.Length <= Radius ? 1000
        : place.Length is > Radius + 7 and <= Radius + 13 || (place - Nose).Length < 18 ? 800
        : 30;

    private static string Save(string path, Func<Position, double> value)
    {
        MapImage.Write(path, new(Box), All, v => value(All.PositionOf(v)));
        return path;
    }

    private ToolRun Slice(params string[] args) =>
        ToolRun.Of(["figure", .. args, "--dpi", "50", "--out", Files["figure"]]);

    private ResultFiles Analyse(string name, string command, ulong seed, double? maskRadius = null)
    {
        var (random, head) = (new SplitMix64(seed), All.Unmask(v => (float)Head(All.PositionOf(v))));
        var volumes = Enumerable
            .Range(0, 24)
            .Select(_ => ImmutableArray.CreateRange(head, value => value + (float)random.NextGaussian()).AsMemory());
        NiftiWriter.Write(Files["bold.nii"], new("bold", new(Box), 24, volumes), 4);
        return ResultFiles.Of(
            Files[name],
            [
                command.Split(' ')[0],
                Files["bold.nii"],
                .. command.Split(' ')[1..],
                .. command.StartsWith("map", StringComparison.Ordinal)
                    ? ["--method", "glm", "--no-components"]
                    : Array.Empty<string>(),
                "--events",
                Files.Write("events.tsv", "onset,duration,trial_type\n4,10,A\n26,10,B\n48,10,A\n70,10,B\n"),
                .. maskRadius is null
                    ? []
                    : new[] { "--mask", Save(Files["mask.nii"], place => place.Length <= maskRadius ? 1 : 0) },
            ]
        );
    }
}
