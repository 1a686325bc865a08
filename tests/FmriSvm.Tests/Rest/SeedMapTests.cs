using FmriSvm.Imaging.Designs;

namespace FmriSvm.Tests.Rest;

/// <summary>`fmrisvm map` with seeds. The first region holds the seed, and the last lies beyond its surroundings.</summary>
public class SeedMapTests : RestTests
{
    private const string Seed = "0,3,3";

    private static readonly double[][] Courses = [.. Enumerable.Range(0, 3).Select(k => Noise(30 + (ulong)k, 240))];

    /// <summary>The seed's corner of the box is patch 0, and the three other corners are 1 to 3; −1 is the rest.</summary>
    private static int Corner(int voxel) =>
        Box.IndexOf(voxel) is var (x, y, _) && x % 9 < 3 && y % 9 < 3 ? (x / 9) + (2 * (y / 9)) : -1;

    private static double Mean(IEnumerable<float> image, int corner) =>
        image.Where((_, v) => Corner(v) == corner).Average();

    [Fact]
    public void The_default_finds_the_network_in_both_directions_and_not_what_all_voxels_share()
    {
        var scan = Scan("bold.nii", 240, (v, t) => (4 * Courses[1][t])
            + (
                Corner(v) switch
                {
                    0 or 3 => 3,
                    1 or 2 => -3,
                    _ => 0,
                } * Courses[0][t]
            ));
        var (plain, both) = (Run("map", scan, "--seed", Seed), Run("map", scan, "--seed", Seed, "--two-sided"));

        Assert.Equal(plain.Image("active", Box), plain.Image("q", Box).Select(q => q <= 0.05 ? 1f : 0));
        Assert.Equal([0, 0, 1], new[] { -1, 1, 3 }.Select(corner => Mean(plain.Image("active", Box), corner)), (a, b) =>
            Math.Abs(a - b) < 0.05
        );
        Assert.Equal([0, -1, 1], new[] { -1, 1, 3 }.Select(corner => Mean(both.Image("sign", Box), corner)), (a, b) =>
            Math.Abs(a - b) < 0.05
        );
        plain.Methods.Says("global signal", "more than 14 mm from the seed");
        Assert.InRange(
            Mean(Run("map", scan, "--seed", Seed, "--keep-global-signal", "--no-report").Image("z", Box), -1),
            3,
            20
        );
    }

    [Fact]
    public void A_seed_without_a_network_marks_only_its_surroundings()
    {
        var result = Run(
            "map",
            Scan("bold.nii", 240, (v, t) => Corner(v) == 0 ? 4 * Courses[0][t] : 0),
            "--seed",
            Seed
        );
        Assert.Equal(1, Mean(result.Image("active", Box), 0), 0.05);
        Assert.All(result.Image("q", Box).Where((_, v) => Corner(v) > 0), q => Assert.Equal(1, q));
        result.Warnings.Says("No place away from the seed");
    }

    [Fact]
    public void Each_of_several_seeds_gets_the_map_that_it_would_get_alone()
    {
        var scan = Scan("bold.nii", 240, (v, t) => 3
            * Corner(v) switch
            {
                0 or 3 => Courses[0][t],
                1 or 2 => Courses[1][t],
                _ => 0,
            });
        var (both, alone) = (
            Run("map", scan, "--seed", $"first={Seed}", "--seed", "33,3,3"),
            Run("map", scan, "--seed", "33,3,3", "--no-report")
        );

        Assert.Equal(alone.Image("q", Box), new ResultFiles(both["contrasts/x33_y3_z3"]).Image("q", Box));
        Assert.Equal(1, Mean(new ResultFiles(both["contrasts/first"]).Image("active", Box), 3), 0.05);
        Try("map", scan, "--seed", $"a={Seed}", "--seed", "A=33,3,3").IsRefused("Two seeds are named");
    }

    [Fact]
    public void An_interaction_is_the_planted_change_of_slope_and_not_a_shared_response_or_a_steady_coupling()
    {
        TaskEvent[] events =
        [
            .. Enumerable.Range(0, 8).Select(k => new TaskEvent(10 + (60 * k), 40, k % 2 == 0 ? "A" : "B")),
        ];
        var a = Hrf.Convolve(events.Where(e => e.Condition == "A"), new(2), 240);
        double Signal(int voxel, int t) =>
            Corner(voxel) switch
            {
                0 => (10 * Courses[0][t]) + (20 * a[t]),
                1 => 20 * a[t],
                2 => 8 * Courses[0][t],
                3 => 0.6 * a[t] * 10 * Courses[0][t],
                _ => 0,
            };
        var result = Run(
            "map",
            Scan("bold.nii", 240, Signal),
            "--seed",
            Seed,
            "--events",
            Events(events),
            "--contrast",
            "A-B",
            "--keep-global-signal",
            "--onset-shift",
            "0"
        );

        Assert.Equal(
            [0, 0, 0.6],
            Enumerable.Range(1, 3).Select(corner => Mean(result.Image("effect", Box), corner)),
            (x, y) => Math.Abs(x - y) < 0.06
        );
        Assert.Equal(
            [0, 0, 1],
            Enumerable.Range(1, 3).Select(corner => Mean(result.Image("active", Box), corner)),
            (x, y) => Math.Abs(x - y) < 0.1
        );
        result.Methods.Says("McLaren");
    }
}
