using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Statistics;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Workflows.Tables;
using MathNet.Numerics.Distributions;

namespace FmriSvm.Workflows.Groups;

/// <summary>What a group's test found at each edge. Effects and z have their true sign, also where the test sought negative ones.</summary>
internal sealed record EdgeTable(
    GroupJob Job,
    Cohort Cohort,
    Nodes Nodes,
    Edges Edges,
    GroupDesign Design,
    GroupMap Found,
    MotionCheck? Motion
)
{
    public const string Name = "edges.tsv";

    /// <summary>The marked edges, the surest first.</summary>
    public int[] Marked =>
        field ??= [
            .. Indexing
                .Where(Edges.Pairs.Length, edge => Found.Map.Active[edge])
                .OrderBy(Level)
                .ThenByDescending(edge => Math.Abs(Z(edge))),
        ];

    /// <summary>The mean over subjects, of which each counts once. Fisher's z is turned back into a correlation.</summary>
    public ImmutableArray<double> Mean
    {
        get
        {
            var isFisher = Cohort.First.EffectUnit == SubjectMatrices.FisherZ;
            var subjects = Cohort.Subjects.Select(subject =>
                Estimate.Mean(subject.Maps.Select(map => map.Estimates(Cohort.Mask, "effect")))
            );
            return field.IsDefault
                ? field = [.. Estimate.Mean(subjects).Select(mean => isFisher ? Math.Tanh(mean.Value) : mean.Value)]
                : field;
        }
    }

    /// <summary>Whether <see cref="Level"/> is a family-wise p.</summary>
    public bool IsFamilywise => Found.Map.Images.ContainsKey(Significance.FamilywiseP);

    private int Sign => Job.Question.Negative ? -1 : 1;

    /// <summary>NaN in an F test.</summary>
    public double Effect(int edge) => Found.Effect.IsEmpty ? double.NaN : Sign * Found.Effect[edge];

    public double Z(int edge) => Sign * Found.Map.Z[edge];

    /// <summary>The least level at which an edge is marked: its false discovery rate, or under another correction its p.</summary>
    public double Level(int edge) =>
        !Found.Map.Q.IsEmpty ? Found.Map.Q[edge]
        : IsFamilywise ? Found.Map.Images[Significance.FamilywiseP][edge]
        : P(edge);

    /// <summary>A symmetric matrix of the edges' values, with NaN where there is no edge.</summary>
    public Matrix Square(Func<int, double> value)
    {
        var matrix = Matrix.Create(Nodes.Count, Nodes.Count, (_, _) => double.NaN);
        foreach (var (edge, (a, b)) in Edges.Pairs.Index())
        {
            matrix.Columns[a][b] = matrix.Columns[b][a] = value(edge);
        }

        return matrix;
    }

    /// <summary>The connected components of the marked edges, the largest first. The two directions are kept apart.</summary>
    public int[][] Components() =>
        [
            .. Marked
                .GroupBy(edge => Z(edge) < 0)
                .SelectMany(side =>
                    Edges.Components(side) is var roots
                        ? side.GroupBy(edge => roots[Edges.Pairs[edge].A], (_, own) => own.ToArray())
                        : []
                )
                .OrderByDescending(own => own.Length),
        ];

    /// <summary>Writes a row for each of all pairs, of which those that were not tested have no values; and the mean matrix.</summary>
    public void Write(DraftFolder folder, Edges all)
    {
        var components = Components().SelectMany((own, k) => own.Select(edge => (edge, (int?)(k + 1)))).ToDictionary();
        var (tested, mean) = (Edges.Pairs.Index().ToDictionary(edge => edge.Item, edge => edge.Index), Mean);
        object?[] Row((int A, int B) pair)
        {
            var isTested = tested.TryGetValue(pair, out var edge);
            object? Of(Func<int, double?> value) => isTested ? value(edge) : null;
            return
            [
                Nodes.Names[pair.A],
                Nodes.Names[pair.B],
                Of(k => Effect(k)),
                Of(k => Z(k)),
                Of(k => Level(k)),
                isTested && Found.Map.Active[edge] ? 1 : 0,
                Of(k => P(k)),
                Of(k => components.GetValueOrDefault(k)),
                Of(k => Cohort.Counts[k]),
                Of(k => mean[k]),
                Of(k => Motion?.Correlations[k]),
                Nodes.Networks[pair.A],
                Nodes.Networks[pair.B],
            ];
        }

        TableWriter.Write(
            folder[Name],
            [
                "node_a",
                "node_b",
                "effect",
                "z",
                "q",
                "active",
                "p",
                "component",
                "subjects",
                "mean",
                "qc_fc",
                "network_a",
                "network_b",
            ],
            all.Pairs.Select(Row)
        );
        var square = Square(edge => mean[edge]);
        MatrixFile.Write(
            folder[$"mean_{MatrixFile.Name}"],
            Nodes.Names,
            Matrix.Create(Nodes.Count, Nodes.Count, (a, b) =>
                a == b && Cohort.First.EffectUnit == SubjectMatrices.FisherZ ? 1 : square[a, b]
            )
        );
    }

    /// <summary>The edge's own p in the tested directions, with no correction.</summary>
    private double P(int edge) =>
        Job.Test.IsTwoSided(Design) ? 2 * Normal.CDF(0, 1, -Math.Abs(Z(edge))) : Normal.CDF(0, 1, -Found.Map.Z[edge]);
}
