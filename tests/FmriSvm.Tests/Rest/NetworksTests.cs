using FmriSvm.Tests.Surfaces;

namespace FmriSvm.Tests.Rest;

/// <summary>`fmrisvm networks`.</summary>
public class NetworksTests : RestTests
{
    private static readonly double[][] Courses = [.. Enumerable.Range(0, 4).Select(k => Noise(20 + (ulong)k, 150))];

    /// <summary>Three small networks, far from filling the box, as ICA needs them.</summary>
    private static double Blob(int voxel, int k) =>
        Box.IndexOf(voxel) is var (x, y, _) && x / 3 == k && y / 3 == k ? 1 : 0;

    [Fact]
    public void The_atlass_borders_move_to_the_persons_own_and_its_numbers_stay()
    {
        // In the person, each border lies one voxel further along x.
        int[] numbers = [3, 7, 12, 40];
        int Own(int voxel) => Math.Max(0, Box.IndexOf(voxel).X - 1) / 3;
        var atlas = Image("atlas.nii", voxel => Box.IndexOf(voxel).Y == 0 ? 0 : numbers[RegionOf(voxel)]);
        var result = Run("networks", Scan("bold.nii", 150, (v, t) => 3 * Courses[Own(v)][t]), "--atlas", atlas);
        var labels = result.Image("networks", Box);

        // The atlas itself is wrong at 132 voxels.
        Assert.InRange(
            labels.Where((label, v) => label != (Box.IndexOf(v).Y == 0 ? 0 : numbers[Own(v)])).Count(),
            0,
            20
        );
        Assert.All(
            result
                .Column("networks.tsv", "homogeneity")
                .Zip(result.Column("networks.tsv", "atlas_homogeneity"))
                .Skip(1),
            pair => Assert.True(pair.First > 1.3 * pair.Second)
        );
        var map = result.Image("network-7", Box);
        Assert.InRange(map.Where((_, v) => Own(v) == 1).Average(), 0.45, 0.7);
        result.Report.Says("% of the voxels differ from the atlas");
    }

    [Fact]
    public void Parcels_are_merged_by_their_network()
    {
        Files.Write("atlas.tsv", "index\tname\tnetwork\n1\ta\tfront\n2\tb\tback\n3\tc\tfront\n4\td\tback\n");
        var scan = Scan("bold.nii", 150, (v, t) => 3 * Courses[RegionOf(v) % 2][t]);
        var result = Run("networks", scan, "--atlas", Atlas(), "--merge-parcels");
        Assert.Equal(
            ["1 front 288", "2 back 288"],
            SmallSurface.Rows(result["networks.tsv"], "index", "name", "sites")
        );

        File.Delete(Files["atlas.tsv"]);
        Try("networks", scan, "--atlas", Atlas(), "--merge-parcels").IsRefused("the column network");
    }

    [Fact]
    public void Ica_finds_every_network_with_no_reference_and_the_strongest_first()
    {
        var result = Run(
            "networks",
            Scan("bold.nii", 150, (v, t) =>
                Enumerable.Range(0, 3).Sum(k => (8 - (2.5 * k)) * Blob(v, k) * Courses[k][t])
            ),
            "--components",
            "3"
        );
        Assert.All(Enumerable.Range(0, 3), k =>
        {
            Assert.InRange(
                Correlation(
                    result.Image($"network-{k + 1}", Box).Select(x => (double)x),
                    Enumerable.Range(0, Box.Count).Select(v => Blob(v, k))
                ),
                0.75,
                1
            );
            Assert.InRange(Correlation(result.Column("timeseries.tsv", $"network-{k + 1}"), Courses[k]), 0.85, 1);
        });
    }

    [Fact]
    public void Dual_regression_finds_what_a_person_has_beyond_the_groups_map()
    {
        // The person's first network also holds a fourth patch, at half the strength. The noise is as large as the first's signal.
        var scan = Scan("bold.nii", 150, (v, t) =>
            4 * (((Blob(v, 0) + (0.5 * Blob(v, 3))) * Courses[0][t]) + (Blob(v, 1) * Courses[1][t]))
        );
        var result = Run("networks", scan, "--maps", Image("a.nii", v => Blob(v, 0)), Image("b.nii", v => Blob(v, 1)));
        double Mean(string map, int k) => result.Image(map, Box).Where((_, v) => Blob(v, k) > 0).Average();

        Assert.Equal(Math.Sqrt(0.5), Mean("network-1", 0), 0.06);
        Assert.Equal(Math.Sqrt(0.2), Mean("network-1", 3), 0.06);
        Assert.Equal(0, Mean("network-1", 1), 0.06);
        Try("networks", scan, "--maps", Files["a.nii"], Image("twice.nii", v => 2 * Blob(v, 0)))
            .IsRefused("cannot be told apart");
    }

    [Fact]
    public void A_surface_gets_its_networks_in_its_own_format()
    {
        var result = Run(
            "networks",
            SmallSurface.Cifti,
            "--atlas",
            SmallSurface.At("atlas.dlabel.nii"),
            "--surface",
            SmallSurface.Left,
            SmallSurface.Right
        );
        Assert.Equal(
            result.Column("networks.tsv", "sites").Sum(),
            SmallSurface.Marked(result["networks.dscalar.nii"]).Length
        );
    }
}
