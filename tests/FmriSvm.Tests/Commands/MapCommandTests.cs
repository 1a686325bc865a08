using FmriSvm.Imaging.Evaluation;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Commands;

/// <summary>`fmrisvm simulate`, then `fmrisvm map` on its files.</summary>
public sealed class MapCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("")]
    [InlineData("--method svm --nu 0.25 --cost 20 --two-class-gamma 0.1")]
    [InlineData("--method unified --eta 1 --lambda 0.2 --probability-cut 0.5")]
    [InlineData("--method sr-svm --edge-weights rbf --lambda-s 0.01 --features cc neighbour-cc-mean")]
    [InlineData("--method radspm --surrogates 19 --steps 2")]
    [InlineData("--method correlation --correction bonferroni")]
    [InlineData("--method ica --components 5")]
    public void MapsATask(string options)
    {
        Simulate("task");
        var result = Map([
            "--events",
            scratch["in/events.tsv"],
            .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);
        Assert.InRange(Dice(result), 0.7, 1);
        Assert.Equal(options.Split(' ') is [_, var named, ..] ? named : "calibrated", $"{result.Summary["method"]}");
        var (active, truth) = (Marked(result["active.nii.gz"]), Marked(scratch["in/truth.nii.gz"]));
        Assert.Equal(active.Count(marked => marked), result.Number("activeVoxels"));

        // The other images tell the same story, and nothing is marked outside the mask.
        Assert.DoesNotContain((true, false), active.Zip(Marked(result["mask.nii.gz"])));
        Assert.All(["score", "z", "effect"], (string image) =>
        {
            var values = ImageFile.Open(result[$"{image}.nii.gz"]).ReadVolume();
            Assert.True(truth[values.IndexOf(values.Max())], image);
        });
    }

    [Fact]
    public void MapsRestFromASeedMaskOrASphere()
    {
        Simulate("networks");
        Assert.InRange(Dice(Map("--seed-mask", scratch["in/seed.nii.gz"])), 0.9, 1);

        var grid = ImageFile.Open(scratch["in/seed.nii.gz"]).Space.Grid;
        var seed = Marked(scratch["in/seed.nii.gz"]).Index().Where(voxel => voxel.Item).ElementAt(3).Index;
        var (x, y, z) = grid.Affine.Apply(grid.VoxelAt(seed));
        Assert.InRange(Dice(Map("--seed", Invariant($"{x},{y},{z}"), "--seed-radius", "4")), 0.9, 1);
    }

    [Fact]
    public void RefusesAnOptionOfAnotherMethod()
    {
        Simulate("task");
        var run = ToolRun.Of(
            "map",
            scratch["in/bold.nii.gz"],
            "--events",
            scratch["in/events.tsv"],
            "--method",
            "glm",
            "--nu",
            "0.1",
            "--no-report",
            "--out",
            scratch["out"]
        );
        run.IsRefused("--nu", "--method adaptive", "glm");
    }

    [Fact]
    public void RecordsTheParametersThatItUsed()
    {
        Simulate("task");
        var result = Map(
            "--events",
            scratch["in/events.tsv"],
            "--method",
            "adaptive",
            "--nu",
            "0.3",
            "--random-seed",
            "7"
        );
        Assert.Equal((0.3, 7), (result.Number("measures.nu"), result.Number("parameters.method.randomSeed")));
    }

    [Theory]
    [InlineData("--seed 900,0,0", "outside the mask")]
    [InlineData("--events EVENTS --condition juggling", "juggling")]
    [InlineData("--events EVENTS --model-free", "exactly one")]
    [InlineData("--events EVENTS --method svm --nu 1.5", "nu must be")]
    [InlineData("--events EVENTS --method forest", "forest")]
    [InlineData("--events EVENTS --method svm --features luck", "luck")]
    [InlineData("--events EVENTS --surrogates 5", "surrogates")]
    [InlineData("--model-free --method glm", "needs a reference")]
    public void RefusesAndWritesNothing(string options, string cause)
    {
        Simulate("task");
        var words = options.Split(' ').Select(word => word == "EVENTS" ? scratch["in/events.tsv"] : word);
        ToolRun.Of(["map", scratch["in/bold.nii.gz"], "--out", scratch["out"], .. words]).IsRefused(cause);
        Assert.Equal([scratch["in"]], Directory.GetFileSystemEntries(scratch.Folder));
    }

    public void Dispose() => scratch.Dispose();

    private static ImmutableArray<bool> Marked(string path) =>
        [.. ImageFile.Open(path).ReadVolume().Select(value => value > 0)];

    private void Simulate(string name) => ResultFiles.Of(scratch["in"], "simulate", name, "--random-seed", "501");

    private ResultFiles Map(params string[] options) =>
        ResultFiles.Of(scratch["out"], ["map", scratch["in/bold.nii.gz"], "--no-report", .. options]);

    private double Dice(ResultFiles result) =>
        Confusion.Of(Marked(result["active.nii.gz"]), Marked(scratch["in/truth.nii.gz"])).Dice;
}
