using System.Globalization;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Surfaces;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Tests.Rest;

/// <summary>`fmrisvm group` on matrices. In the patients, the odd subjects, Fisher's z of the edges among the first five nodes is higher by 0.45.</summary>
public class MatrixGroupTests : RestTests
{
    private const int Nodes = 16;
    private const int Subjects = 24;

    private static readonly ImmutableArray<(int A, int B)> Pairs = Edges.Of(Nodes).Pairs;
    private static readonly double[] Planted = [.. Pairs.Select(pair => pair.B < 5 ? 1.0 : 0)];
    private static readonly double[] Motion = [.. Noise(7, Subjects).Select(x => Math.Round(0.2 + (0.04 * x), 3))];

    private string[] Compare => ["--participants", People(), "--compare", "group", "patient", "control"];

    private static double[] FisherZ(int subject, ulong visit = 0) =>
        [
            .. Noise(100 + (1000 * visit) + (ulong)subject, Pairs.Length)
                .Zip(Planted, (noise, planted) => 0.2 + (0.1 * noise) + (0.45 * planted * (subject % 2))),
        ];

    [Theory]
    [InlineData("")]
    [InlineData("--correction fdr")]
    [InlineData("--correction sign-flip --flips 200")]
    [InlineData("--correction nbs --flips 200")]
    public void The_planted_edges_are_marked_with_their_difference(string options)
    {
        var result = Run([
            "group",
            .. Group(),
            .. Compare,
            .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            "--no-report",
        ]);
        var (active, effect) = (result.Column("edges.tsv", "active"), result.Column("edges.tsv", "effect"));

        Assert.Equal(10, active.Zip(Planted, (a, b) => a * b).Sum());
        Assert.InRange(active.Sum(), 10, 12);
        Assert.Equal(active, result.Column("edges.tsv", "q").Select(q => q <= 0.05 ? 1.0 : 0));
        Assert.All(effect.Index(), edge =>
            Assert.Equal(
                Enumerable.Range(0, Subjects).Sum(s => FisherZ(s)[edge.Index] * ((2 * (s % 2)) - 1)) / (Subjects / 2),
                edge.Item,
                1e-5
            )
        );
        Assert.StartsWith(
            "node_a\tnode_b\teffect\tz\tq\tactive",
            File.ReadAllText(result["edges.tsv"]),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void The_report_shows_the_edges_and_how_they_go_with_motion()
    {
        // The last edge follows the motion, and so does membership of the group "restless".
        var matrices = Group((s, z) => [.. z[..^1], 2 * Motion[s]]);
        var result = Run([
            "group",
            .. matrices,
            .. Compare,
            "--nodes",
            Files.Write(
                "nodes.tsv",
                "name\tnetwork\n"
                    + string.Concat(Enumerable.Range(0, Nodes).Select(k => $"n{k}\t{(k < 5 ? "front" : "back")}\n"))
            ),
        ]);
        var expected = Pairs
            .Select(
                (_, e) =>
                    e == Pairs.Length - 1
                        ? 1
                        : Correlation(Motion, Enumerable.Range(0, Subjects).Select(s => FisherZ(s)[e]))
            )
            .ToArray();

        Assert.Equal(expected, result.Column("edges.tsv", "qc_fc"), (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal(expected.Select(Math.Abs).Median(), (double)result.Summary["qcFc"]["medianSize"], 1e-4);
        result.Report.Says("QC-FC", "10/10", "different between “patient” and “control”");
        File.ReadAllText(result["edges.svg"]).Says(">front<");
        result.Warnings.NeverSays("Head motion");
        string[] restless =
        [
            "group",
            .. matrices,
            "--participants",
            People(),
            "--compare",
            "restless",
            "yes",
            "no",
            "--no-report",
        ];
        Run(restless).Warnings.Says("Head motion also goes with what is tested", "--covariate mean_fd");
        Run([.. restless, "--covariate", "mean_fd"]).Warnings.NeverSays("Head motion");
    }

    [Fact]
    public void A_formula_with_visits_finds_the_interaction_and_no_effect_of_age()
    {
        // The difference is there at the second visit alone.
        string[] matrices =
        [
            .. from s in Enumerable.Range(0, Subjects)
            from visit in new[] { 1, 2 }
            select Save($"sub-{s}_ses-{visit}_relmat.tsv", FisherZ(visit == 1 ? 2 * s : s, (ulong)visit)),
        ];
        var result = Run([
            "group",
            .. matrices,
            "--participants",
            People(),
            "--formula",
            "group*session + age",
            "--test",
            "group:session",
            "age",
        ]);
        var interaction = new ResultFiles(result["contrasts/group_by_session"]);

        Assert.Equal(0.45, interaction.Column("edges.tsv", "effect").Where((_, e) => Planted[e] > 0).Average(), 0.05);
        Assert.InRange(interaction.Column("edges.tsv", "active").Zip(Planted, (a, b) => a * b).Sum(), 9, 10);
        Assert.Equal(0, new ResultFiles(result["contrasts/age"]).Number("activeEdges"));
        result.Report.Says("1 of 2 contrasts marks some edges");
    }

    [Theory]
    [InlineData("bare")]
    [InlineData("header")]
    [InlineData("pandas")]
    [InlineData("numbered")]
    [InlineData("semicolons")]
    [InlineData("upper")]
    [InlineData("reordered")]
    [InlineData("fisher")]
    public void Matrices_as_other_tools_save_them_give_the_same_test(string form)
    {
        string Saved(int s)
        {
            var matrix = Square(
                FisherZ(s),
                form == "fisher" ? z => z : Math.Tanh,
                form == "fisher" ? double.PositiveInfinity : 1
            );
            int[] order =
            [
                .. Enumerable.Range(0, Nodes).OrderBy(k => form == "reordered" ? k * ((2 * s) + 1) % Nodes : k),
            ];
            string Row(int a) =>
                string.Join(
                    ',',
                    order.Select(b =>
                        (form == "upper" && b < a ? 0 : matrix[a, b]).ToString("G7", CultureInfo.InvariantCulture)
                    )
                );
            var names = string.Join(',', order.Select(k => $"n{k}"));
            IEnumerable<string> lines = form switch
            {
                "header" or "reordered" => [names, .. order.Select(Row)],
                "pandas" => [$",{string.Join(',', order)}", .. order.Select(a => $"{a},{Row(a)}")],
                "numbered" => [$"Node,{string.Join(',', order)}", .. order.Select(a => $"{a},{Row(a)}")],
                "semicolons" =>
                [
                    $";{names.Replace(',', ';')}",
                    .. order.Select(a => $"n{a};{Row(a).Replace(',', ';').Replace('.', ',')}"),
                ],
                _ => order.Select(a => Row(a).Replace(',', ' ')),
            };
            return Files.Write($"sub-{s}.csv", string.Join("\r\n", lines));
        }

        double[] Z(IEnumerable<string> matrices) =>
            Run(["group", .. matrices, .. Compare, "--method", "glm", "--no-report"]).Column("edges.tsv", "z");
        Assert.Equal(Z(Group()), Z(Enumerable.Range(0, Subjects).Select(Saved)), (a, b) => Math.Abs(a - b) < 1e-4);
    }

    [Fact]
    public void A_region_that_few_lack_uses_the_others_and_one_that_most_lack_keeps_its_rows()
    {
        var matrices = Group(
            (s, z) =>
                [
                    .. z.Select(
                        (value, e) =>
                            (Pairs[e].A == 0 && s < 3) || (Pairs[e].B == Nodes - 1 && s > 5) ? double.NaN : value
                    ),
                ]
        );
        var result = Run(["group", .. matrices, .. Compare, "--no-report"]);
        var rows = SmallSurface.Rows(result["edges.tsv"], "node_a", "node_b", "subjects", "active");

        Assert.Equal(Pairs.Length, rows.Length);
        Assert.Empty(new[] { "n0 n1 21 1", "n1 n2 24 1", "n1 n15 n/a 0" }.Except(rows));
        result.Warnings.Says("14 of 105 edges are missing in some subjects");
    }

    [Fact]
    public void A_copy_of_another_subjects_matrix_does_not_count_twice()
    {
        var matrices = Group((s, z) => s == 5 ? FisherZ(4) : z);
        var result = Run(["group", .. matrices, "--no-report"]);

        Assert.Equal(Subjects - 1, result.Number("subjectCount"));
        result.Warnings.Says("sub-5_relmat.tsv has the same values as");
        Try(["group", .. matrices[..6]]).IsRefused("same data are given twice");
        Try(["group", .. matrices, matrices[0]]).IsRefused("given twice");
    }

    [FactNeeding("connectomestats")]
    public void The_network_based_statistic_is_MRtrix3s()
    {
        using var plain = new Scratch("fmrisvm-");
        var (matrices, one) = (Group(), CultureInfo.InvariantCulture);
        var ours = Run([
            "group",
            .. matrices,
            .. Compare,
            "--one-sided",
            "--correction",
            "nbs",
            "--cluster-p",
            "0.02",
            "--no-report",
        ]);
        string Text(int s) =>
            Square(FisherZ(s), z => z, 0) is var matrix
                ? string.Join(
                    '\n',
                    matrix.Columns.Select(row => string.Join(' ', row.Select(z => z.ToString("R", one))))
                )
                : "";

        // MRtrix3 cuts at a z, and we at the t that has the same p. It writes some files into its working folder.
        ToolRun
            .Outside(
                "env",
                $"--chdir={plain.Folder}",
                "connectomestats",
                plain.Write(
                    "inputs.txt",
                    string.Join('\n', matrices.Select((_, s) => Path.GetFileName(plain.Write($"{s}.csv", Text(s)))))
                ),
                "nbs",
                plain.Write("design.txt", string.Join('\n', matrices.Select((_, s) => $"1 {s % 2}"))),
                plain.Write("contrast.txt", "0 1"),
                plain["out_"],
                "-threshold",
                "2.0537",
                "-nthreads",
                "1",
                "-quiet"
            )
            .Succeeds();
        double[] Theirs(string name) =>
            File.ReadLines(plain[$"out_{name}.csv"])
                .Where(line => line[0] != '#')
                .Select(line => line.Split(','))
                .ToArray()
                is var cells
                ? [.. Pairs.Select(pair => double.Parse(cells[pair.A][pair.B], one))]
                : [];
        var (sizes, p) = (Theirs("enhanced"), ours.Column("edges.tsv", "q"));

        Assert.Equal(Theirs("beta_1"), ours.Column("edges.tsv", "effect"), (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal(Theirs("Zstat"), ours.Column("edges.tsv", "z"), (a, b) => Math.Abs(a - b) < 0.02);
        Assert.Equal(sizes.Select(size => size > 0), ours.Column("edges.tsv", "p").Select(own => own < 0.02));
        Assert.Equal(sizes.Select(size => size == sizes.Max() ? 1.0 : 0), ours.Column("edges.tsv", "active"));
        Assert.Equal(Theirs("fwe_1mpvalue").Select(value => 1 - value), p, (a, b) => Math.Abs(a - b) < 0.05);
    }

    [FactNeeding("data")]
    public void The_tangent_space_of_real_people_is_nilearns()
    {
        var folders = Directory
            .GetFiles(Places.Data("rpn"), "sub-essen*_timeseries.tsv.gz")
            .Order(StringComparer.Ordinal)
            .TakeLast(6)
            .Select(
                (path, s) => ResultFiles.Of(Files[$"sub-{s}"], "connect", path, "--tr", "2.5", "--no-report").Folder
            );
        var result = Run(["group", .. folders, "--kind", "tangent", "--no-report"]);
        var (tangents, pairs) = (Numbers(result["tangent.tsv"], skip: 2), Edges.Of(122).Pairs);
        double Difference(int edge) =>
            tangents[..3].Average(own => own[edge]) - tangents[3..].Average(own => own[edge]);

        Assert.All(Nilearn("tangent"), edge =>
            Assert.Equal(edge.Value, Difference(pairs.IndexOf((edge.A, edge.B))), 1e-4)
        );
        Assert.Equal(0, result.Number("activeEdges"));
        result.Warnings.Says("zero by construction");
    }

    [Fact]
    public void Results_of_connect_give_their_motion_and_any_other_kind_of_edge()
    {
        string Connect(int s, string folder, params string[] options)
        {
            double[][] courses = [.. Enumerable.Range(0, 4).Select(k => Noise((ulong)((10 * s) + k), 100))];
            courses[1] = [.. courses[1].Zip(courses[0], (own, other) => own + (s % 2 * other))];
            var moves = Columns("moves.tsv", ["framewise_displacement"], [.. Enumerable.Repeat(Motion[s], 100)]);
            return ResultFiles
                .Of(
                    Files[$"{folder}/sub-{s}"],
                    [
                        "connect",
                        Columns($"{s}.tsv", ["a", "b", "c", "d"], courses),
                        "--tr",
                        "2",
                        "--confounds",
                        moves,
                        "--no-report",
                        .. options,
                    ]
                )
                .Folder;
        }

        string[] Connected(string folder, params string[] options) =>
            [.. Enumerable.Range(0, 12).Select(s => Connect(s, folder, options))];
        var (plain, partial) = (Connected("plain"), Connected("partial", "--kind", "partial"));
        string[] compare =
        [
            "--participants",
            Files.Write(
                "two.tsv",
                "participant_id\tgroup\n" + string.Concat(plain.Select((_, s) => $"sub-{s}\t{s % 2}\n"))
            ),
            "--compare",
            "group",
            "1",
            "0",
            "--no-report",
        ];
        ResultFiles Test(string[] folders, params string[] options) =>
            Run(["group", .. folders, .. compare, .. options]);

        Assert.Equal(
            Test(partial).Column("edges.tsv", "z"),
            Test(plain, "--kind", "partial").Column("edges.tsv", "z"),
            (a, b) => Math.Abs(a - b) < 1e-3
        );
        Assert.Equal(
            [1, 0, 0, 0, 0, 0],
            Test(plain, "--kind", "tangent", "--covariate", "mean_fd", "--correction", "bonferroni")
                .Column("edges.tsv", "active")
        );
        Assert.Equal(12, (int)Test(plain).Summary["qcFc"]["subjects"]);
        Try(["group", .. plain[..6], .. partial[6..]]).IsRefused("different questions");
        Try(["group", .. plain[1..], Connect(0, "filtered", "--low-pass", "0.1")]).IsRefused("low-pass");
    }

    [Theory]
    [InlineData("a\tb\n1\t2\n3\t4\n5\t6", "", "must be square")]
    [InlineData("1 0.5\n0.2 1", "", "must be symmetric")]
    [InlineData("1 0.5\n0.5 1", "", "matrices of one atlas")]
    [InlineData("Node a b\nb 1 0.5\na 0.5 1", "", "order of the columns")]
    [InlineData("", "--smooth 6", "only to maps")]
    [InlineData("", "--correction tfce", "--correction nbs")]
    [InlineData("", "--method gica", "calibrated or glm")]
    [InlineData("", "--kind partial", "timeseries.tsv")]
    [InlineData("", "--measure alff", "fmrisvm connect")]
    public void Bad_input_is_refused_with_its_cause(string text, string options, string cause) =>
        Try([
                "group",
                .. Group()[..6],
                .. text == "" ? [] : new[] { Files.Write("odd.tsv", text) },
                .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            ])
            .IsRefused(cause);

    private static Matrix Square(double[] edges, Func<double, double> value, double diagonal) =>
        Matrix.Create(Nodes, Nodes, (a, b) =>
            a == b ? diagonal : value(edges[Pairs.IndexOf((Math.Min(a, b), Math.Max(a, b)))])
        );

    private string Save(string name, double[] z)
    {
        MatrixFile.Write(Files[name], [.. Enumerable.Range(0, Nodes).Select(k => $"n{k}")], Square(z, Math.Tanh, 1));
        return Files[name];
    }

    private string[] Group(Func<int, double[], double[]> change = null) =>
        [
            .. Enumerable
                .Range(0, Subjects)
                .Select(s => Save($"sub-{s}_relmat.tsv", change?.Invoke(s, FisherZ(s)) ?? FisherZ(s))),
        ];

    private string People()
    {
        TableWriter.Write(
            Files["participants.tsv"],
            ["participant_id", "group", "age", "mean_fd", "restless"],
            Motion.Select(
                object[] (motion, s) =>
                    [
                        $"sub-{s}",
                        s % 2 == 1 ? "patient" : "control",
                        20 + (17 * s % 41),
                        motion,
                        motion > 0.2 ? "yes" : "no",
                    ]
            )
        );
        return Files["participants.tsv"];
    }
}
