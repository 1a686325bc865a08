using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Surfaces;

namespace FmriSvm.Tests.Rest;

/// <summary>`fmrisvm connect`.</summary>
public class ConnectTests : RestTests
{
    private static readonly double[][] Courses = [.. Enumerable.Range(0, 4).Select(k => Noise(10 + (ulong)k, 200))];

    [TheoryNeeding("data")]
    [InlineData("correlation", "")]
    [InlineData("partial", "--kind partial")]
    [InlineData(
        "censored",
        "--confounds C --confound-columns global_signal --censor-fd 0.2 --high-pass 0.01Hz --low-pass 0.08"
    )]
    public void A_real_table_gives_nilearns_matrix(string name, string options)
    {
        var words = options
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(word => word == "C" ? Places.Data("rpn/sub-essen001_confounds.tsv") : word);
        var result = Run([
            "connect",
            Places.Data("rpn/sub-essen001_timeseries.tsv.gz"),
            "--tr",
            "2.5",
            "--nodes",
            Places.Data("rpn/parcels.tsv"),
            .. words,
        ]);
        var matrix = Numbers(result["relmat.tsv"]);
        Assert.All(Nilearn(name), edge => Assert.Equal(edge.Value, matrix[edge.A][edge.B], 1e-5));
        result.Warnings.Says("PCcor_2");
        File.ReadAllText(result["relmat.svg"]).Says(">DMnet<");
    }

    [Property]
    public void A_matrix_is_symmetric_and_leaves_out_a_constant_region_alone(ulong seed, bool partial)
    {
        double[][] columns = [.. Enumerable.Range(0, 3 + (int)(seed % 20)).Select(k => Noise(seed + (ulong)k, 15))];
        Matrix Of(double[][] some) =>
            partial
                ? Connectome.PartialCorrelation(new(15, some), Execution.Sequential)
                : Connectome.Correlation(new(15, some), Execution.Sequential);
        var (plain, more) = (Of(columns), Of([new double[15], .. columns]));
        foreach (var (a, b) in columns.SelectMany((_, a) => columns.Select((_, b) => (a, b))))
        {
            Assert.InRange(plain[a, b], -1, 1);
            Assert.Equal(plain[b, a], more[a + 1, b + 1], 1e-10);
            Assert.True(double.IsNaN(more[0, b]) && double.IsNaN(more[a, 0]));
        }
    }

    [Fact]
    public void Partial_correlation_drops_the_link_that_a_third_region_makes()
    {
        double[] Plus(int k) => [.. Courses[0].Zip(Courses[k], (shared, own) => shared + own)];
        var table = Columns("courses.tsv", ["hub", "a", "b"], Courses[0], Plus(1), Plus(2));
        Assert.Equal(0.5, Numbers(Run("connect", table, "--tr", "2")["relmat.tsv"])[1][2], 0.12);
        Assert.Equal(0, Numbers(Run("connect", table, "--tr", "2", "--kind", "partial")["relmat.tsv"])[1][2], 0.15);
    }

    [Theory]
    [InlineData("semicolons")]
    [InlineData("pandas")]
    [InlineData("numbers")]
    [InlineData("bare")]
    [InlineData("time")]
    public void A_table_as_other_tools_save_it_gives_the_same_matrix(string form)
    {
        var plain = Columns("plain.tsv", ["a", "b", "c", "d"], Courses);
        var lines = File.ReadAllLines(plain);
        IEnumerable<string> saved = form switch
        {
            "semicolons" => lines.Select(line => line.Replace('\t', ';').Replace('.', ',')),
            "pandas" => lines.Select((line, t) => t == 0 ? ",0,1,2,3" : $"{t - 1},{line.Replace('\t', ',')}"),
            "numbers" => lines.Skip(1).Prepend("2\t3\t11\t1002"),
            "bare" => lines.Skip(1).Select(line => line.Replace('\t', ' ')),
            _ => lines.Select((line, t) => $"{(t == 0 ? "Time" : 2 * t)}\t{line}"),
        };
        Assert.Equal(
            Numbers(Run("connect", plain, "--tr", "2")["relmat.tsv"]),
            Numbers(Run("connect", Files.Write("saved.csv", string.Join("\r\n", saved)), "--tr", "2")["relmat.tsv"])
        );
    }

    [Fact]
    public void A_results_own_courses_give_its_matrix_again_whatever_was_censored_or_joined()
    {
        var moves = Columns(
            "moves.tsv",
            ["framewise_displacement"],
            [.. Enumerable.Range(0, 200).Select(t => t % 50 == 1 ? 0.9 : 0.1)]
        );
        string[] runs =
        [
            Scan("a.nii", 200, (v, t) => Courses[RegionOf(v) / 2][t]),
            Scan("b.nii", 200, (v, t) => 30 * Courses[RegionOf(v)][199 - t], seed: 2),
        ];
        var first = Run([
            "connect",
            .. runs,
            "--atlas",
            Atlas(),
            "--confounds",
            moves,
            moves,
            "--censor-fd",
            "0.5",
            "--keep-global-signal",
        ]);
        var (matrix, again) = (
            Numbers(first["relmat.tsv"]),
            Numbers(Run("connect", first["timeseries.tsv"], "--tr", "2")["relmat.tsv"])
        );

        // Regions 1 and 2 correlate by 0.9 in the first run. The second is thirty times as loud, and counts no more.
        Assert.Equal(0.45, matrix[0][1], 0.15);
        Assert.Equal(matrix.SelectMany(row => row), again.SelectMany(row => row), (a, b) => Math.Abs(a - b) < 1e-5);
    }

    [Fact]
    public void A_poorly_covered_region_keeps_its_row_even_if_the_rest_of_it_is_outside_the_scan()
    {
        // The atlas is three times as high as the scan, where only its first region goes on. The mask takes two thirds of the last.
        var tall = new Mask(Box.Grid with { SizeZ = 12 }, _ => true);
        var atlas = Image(
            "tall.nii",
            v => tall.IndexOf(v) is var (x, _, z) && (z < 4 || x < 3) ? (x / 3) + 1 : 0,
            tall
        );
        string[] run =
        [
            "connect",
            Scan("bold.nii", 200, (_, _) => 0),
            "--atlas",
            atlas,
            "--mask",
            Image("mask.nii", v => Box.IndexOf(v).X < 10 ? 1 : 0),
        ];
        var result = Run(run);

        Assert.Equal([1 / 3.0, 1, 1, 1 / 3.0], result.Column("nodes.tsv", "coverage"), (a, b) =>
            Math.Abs(a - b) < 1e-6
        );
        Assert.Equal([false, true, true, false], Numbers(result["relmat.tsv"])[1].Select(double.IsFinite));
        result.Warnings.Says("2 of 4 regions are less than 50% covered");
        Assert.Equal(4, Run([.. run, "--min-coverage", "0.3"]).Number("measuredNodes"));
    }

    [Fact]
    public void Alff_is_the_planted_amplitude_in_per_cent_and_falff_its_share()
    {
        // One wave at 0.05 Hz has a standard deviation of 0.6%, and one at 0.2 Hz has 0.8%.
        static double Wave(int k, int t) => Math.Sqrt(2) * Math.Cos(Math.PI * k * (t + 0.5) / 200);
        var result = Run(
            "connect",
            Scan("bold.nii", 200, (_, t) => (6 * Wave(40, t)) + (8 * Wave(160, t)) + (20 * Wave(2, t)), noise: 0.1),
            "--atlas",
            Atlas(),
            "--keep-global-signal",
            "--dummy-volumes",
            "0"
        );
        Assert.All(result.Image("alff", Box), value => Assert.Equal(0.6, value, 0.005));
        Assert.All(result.Image("falff", Box), value => Assert.Equal(0.6, value, 0.005));
    }

    [Fact]
    public void Alff_does_not_fall_with_the_confounds_and_the_censored_volumes()
    {
        var table = Confounds(
            "confounds.tsv",
            200,
            ("framewise_displacement", [.. Enumerable.Range(0, 200).Select(t => t % 10 == 5 ? 0.9 : 0.1)])
        );
        string[] run = ["connect", Scan("bold.nii", 200, (_, _) => 0), "--atlas", Atlas()];
        var (plain, cleaned) = (
            Run(run),
            Run([.. run, "--confounds", table, "--cleaning", "24p", "--censor-fd", "0.5"])
        );
        Assert.Equal(30, cleaned.Number("degreesOfFreedom"));
        Assert.All(new[] { "alff", "falff" }, map =>
            Assert.Equal(1, cleaned.Image(map, Box).Average() / plain.Image(map, Box).Average(), 0.02)
        );
    }

    [Fact]
    public void Regional_homogeneity_is_the_concordance_of_a_voxel_and_its_neighbours()
    {
        var scan = Scan("bold.nii", 200, (v, t) => RegionOf(v) * Courses[0][t]);
        var reho = Run("connect", scan, "--atlas", Atlas(), "--keep-global-signal").Image("reho", Box);
        var run = new Run(ImageFile.Open(scan).Read(Execution.Sequential).Read(Box).Series, new(2));
        var study = new Study(Box, [run], new ModelFreeParadigm()) { Drift = new() { LowPassHertz = 0.1 } };
        int[] voxels = [0, 161, 310, 575];
        var expected = Concordance.OfRegions(
            study,
            [.. voxels.Select(v => ImmutableArray.Create([v, .. Box.Neighbours.Neighbours(v)]))],
            Execution.Sequential
        );
        Assert.Equal(expected, voxels.Select(v => (double)reho[v]), (a, b) => Math.Abs(a - b) < 1e-4);
    }

    [Fact]
    public void A_beta_series_finds_the_regions_that_vary_together_in_one_condition()
    {
        // All regions prefer A. The first two also share each trial's departure from that, in A alone.
        TaskEvent[] events =
        [
            .. Enumerable.Range(0, 48).Select(k => new TaskEvent(4 + (12 * k), 2, k % 2 == 0 ? "A" : "B")),
        ];
        var responses = Enumerable
            .Range(0, 4)
            .Select(region =>
                Hrf.Convolve(
                    events.Select(
                        (e, k) =>
                            e with
                            {
                                Amplitude =
                                    k % 2 == 0
                                        ? 50 + (10 * Courses[region == 1 ? 0 : region][k])
                                        : 10 * Courses[region][k],
                            }
                    ),
                    new(2),
                    300
                )
            )
            .ToArray();
        string[] run =
        [
            "connect",
            Scan("bold.nii", 300, (v, t) => responses[RegionOf(v)][t]),
            "--atlas",
            Atlas(),
            "--events",
            Events(events),
        ];
        var (both, alone) = (Run(run), Run([.. run, "--condition", "A"]));

        Assert.InRange(Numbers(alone["relmat.tsv"])[0][1], 0.85, 1);
        Assert.Equal(Numbers(alone["relmat.tsv"]), Numbers(both["condition-A_relmat.tsv"]));
        Assert.InRange(Numbers(both["condition-B_relmat.tsv"])[0][1], -0.5, 0.5);
        Assert.InRange(Numbers(both["relmat.tsv"])[2][3], -0.4, 0.4);
        Assert.Equal(24, alone.Column("trials.tsv", "onset").Length);
        alone.Methods.Says("Rissman", "23 degrees of freedom");
    }

    [Fact]
    public void Another_tools_estimates_of_trials_are_correlated_as_they_are()
    {
        var betas = Scan("betas.nii", 30, (v, t) => Courses[RegionOf(v)][t] - 1000, noise: 0.001);
        var matrix = Numbers(Run("connect", betas, "--atlas", Atlas(), "--beta-series")["relmat.tsv"]);
        Assert.Equal(Correlation(Courses[0][..30], Courses[3][..30]), matrix[0][3], 1e-3);
    }

    [FactNeeding("wb_command")]
    public void Workbenchs_parcel_series_gives_the_matrix_of_its_dense_one()
    {
        using var plain = new Scratch("fmrisvm-");
        var atlas = SmallSurface.At("atlas.dlabel.nii");
        ToolRun
            .Outside(
                "wb_command",
                "-cifti-parcellate",
                SmallSurface.Cifti,
                atlas,
                "COLUMN",
                plain["a.ptseries.nii"],
                "-legacy-mode"
            )
            .Succeeds();
        var dense = Run(
            "connect",
            SmallSurface.Cifti,
            "--atlas",
            atlas,
            "--drift",
            "none",
            "--no-low-pass",
            "--keep-global-signal",
            "--min-coverage",
            "0",
            "--surface",
            SmallSurface.Left,
            SmallSurface.Right
        );
        var parcels = Run("connect", plain["a.ptseries.nii"]);

        Assert.Equal(SmallSurface.Rows(dense["nodes.tsv"], "name"), SmallSurface.Rows(parcels["nodes.tsv"], "name"));
        Assert.Equal(
            Numbers(dense["relmat.tsv"]).SelectMany(row => row),
            Numbers(parcels["relmat.tsv"]).SelectMany(row => row),
            (a, b) => Math.Abs(a - b) < 1e-3
        );
        Assert.Contains(SmallSurface.Values(dense["reho.dscalar.nii"]), value => value > 0.2);
    }

    [Theory]
    [InlineData("bold.nii", "need --atlas")]
    [InlineData("a.tsv", "--tr")]
    [InlineData("a.tsv --tr 2 --atlas atlas.nii", "courses already")]
    [InlineData("a.tsv bold.nii --tr 2", "of one kind")]
    [InlineData("a.tsv other.tsv --tr 2", "regions differ")]
    [InlineData("one.tsv --tr 2", "two regions or more")]
    [InlineData("turned.tsv --tr 2", "first column holds names")]
    [InlineData("a.tsv --tr 2 --nodes nodes.tsv", "none for 'b'")]
    [InlineData("bold.nii --atlas atlas.nii --min-coverage 50", "from 0 to 1")]
    public void Bad_input_is_refused_with_its_cause(string line, string cause)
    {
        _ = (
            Scan("bold.nii", 60, (_, _) => 0),
            Atlas(),
            Columns("a.tsv", ["a", "b"], Courses[..2]),
            Columns("other.tsv", ["b", "a"], Courses[2..])
        );
        _ = (
            Columns("one.tsv", ["a", "b"], Courses[0], new double[200]),
            Files.Write("turned.tsv", "a\t0.1\t0.3\nb\t0.2\t0.1\n"),
            Files.Write("nodes.tsv", "name\tnetwork\na\tx\n")
        );
        Try(["connect", .. line.Split(' ').Select(word => word.Contains('.') ? Files[word] : word)]).IsRefused(cause);
        Assert.False(File.Exists(Files["refused/relmat.tsv"]));
    }

    [Fact]
    public void A_regions_name_stays_text()
    {
        var result = Run("connect", Columns("a.tsv", ["<script>x", "=1+1"], Courses[..2]), "--tr", "2");
        File.ReadAllText(result["relmat.svg"]).NeverSays("<script>");
        File.ReadAllText(result["relmat.tsv"]).NeverSays("\t=", "\n=");
    }
}
