namespace FmriSvm.Tests.Rest;

/// <summary>`fmrisvm group` on the maps of `networks` and `connect`.</summary>
public class RestGroupTests : RestTests
{
    private const int Subjects = 12;

    private string[] Compare =>
        [
            "--participants",
            Files.Write(
                "p.tsv",
                "participant_id\tgroup\n"
                    + string.Concat(Enumerable.Range(0, Subjects).Select(s => $"sub-{s}\t{s % 2}\n"))
            ),
            "--compare",
            "group",
            "1",
            "0",
            "--no-report",
        ];

    private static double Blob(int voxel, int k) =>
        Box.IndexOf(voxel) is var (x, y, _) && x / 3 == k && y / 3 == k ? 1 : 0;

    private static double Mean(IEnumerable<float> image, int k) => image.Where((_, v) => Blob(v, k) > 0).Average();

    [Fact]
    public void Group_ica_returns_every_network_and_dual_regression_finds_who_has_more()
    {
        var own = Each("ica", "networks", "--components", "3");
        var group = Run(["group", .. own, "--components", "3"]);
        Assert.All(Enumerable.Range(0, 3), k =>
            Assert.InRange(
                Correlation(
                    group.Image($"network-{k + 1}", Box).Select(x => (double)x),
                    Enumerable.Range(0, Box.Count).Select(v => Blob(v, k))
                ),
                0.85,
                1
            )
        );
        group.Report.Says("3 networks by group ICA");

        var tested = Run(["group", .. Each("dual", "networks", "--maps", group.Folder), .. Compare]);
        var first = new ResultFiles(tested["contrasts/network-1"]).Image("active", Box);
        Assert.InRange(Mean(first, 3), 0.9, 1);
        Assert.InRange(first.Sum(), 32, 42);
        Assert.Equal(3, tested.Summary["contrasts"].AsArray().Count);
        Try(["group", .. own, "--method", "glm"]).IsRefused("do not match another's");
    }

    [Fact]
    public void Local_maps_are_tested_from_their_folders_or_as_files()
    {
        var folders = Each("local", "connect", "--atlas", Atlas(), "--keep-global-signal");
        var result = Run(["group", .. folders, .. Compare, "--measure", "alff"]);

        Assert.InRange(Mean(result.Image("active", Box), 3), 0.9, 1);
        Assert.Equal("per cent of the mean", (string)result.Summary["effectUnit"]);
        Assert.Equal(
            result.Image("q", Box),
            Run(["group", .. folders.Select(folder => Path.Combine(folder, "alff.nii.gz")), .. Compare]).Image("q", Box)
        );
        Assert.InRange(
            Mean(
                new ResultFiles(
                    Run(["group", .. folders, .. Compare, "--measure", "reho", "falff"])["contrasts/reho"]
                ).Image("active", Box),
                3
            ),
            0.9,
            1
        );
        Try("group", folders[0], Run("networks", Files["0.nii"], "--components", "2", "--no-report").Folder)
            .IsRefused("results of one kind");
        Try("group", Path.Combine(folders[0], "alff.nii.gz"), Path.Combine(folders[1], "reho.nii.gz"))
            .IsRefused("different questions");
    }

    /// <summary>Runs a command on each subject. All have three networks, and in the odd ones the first also holds a fourth patch.</summary>
    private string[] Each(string folder, string command, params string[] options)
    {
        string One(int s)
        {
            double[][] courses = [.. Enumerable.Range(0, 3).Select(k => Noise((ulong)(50 + (3 * s) + k), 100))];
            var scan = Scan(
                $"{s}.nii",
                100,
                (v, t) =>
                    Enumerable.Range(0, 3).Sum(k => (10 - (3 * k)) * Blob(v, k) * courses[k][t])
                    + (5 * (s % 2) * Blob(v, 3) * courses[0][t]),
                seed: (ulong)s + 1
            );
            ResultFiles.Of(Files[$"{folder}/sub-{s}"], [command, scan, "--no-report", .. options]);
            return Files[$"{folder}/sub-{s}"];
        }

        return [.. Enumerable.Range(0, Subjects).Select(One)];
    }
}
