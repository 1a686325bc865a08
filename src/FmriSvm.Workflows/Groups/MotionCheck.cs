using System.Text.Json.Nodes;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Workflows.Groups;

/// <summary>How much head motion is left in a group's edges (QC-FC), and whether motion goes with what is tested.</summary>
/// <param name="Column">The column by which a model can allow for motion.</param>
/// <param name="Motion">Each matrix's mean framewise displacement, where it is known.</param>
/// <param name="Subjects">The number of subjects for whom it is.</param>
/// <param name="Correlations">Each edge's correlation with it.</param>
internal sealed record MotionCheck(
    string Column,
    Dictionary<InputMap, double> Motion,
    int Subjects,
    ImmutableArray<double> Correlations
)
{
    private const double Level = 0.05;

    // Ours, MRIQC's and others' names for it.
    private static readonly string[] Columns =
    [
        Participants.MotionColumn,
        "fd_mean",
        "mean_framewise_displacement",
        "framewise_displacement",
        "fd",
    ];

    /// <summary>The rank correlation of QC-FC with the length of the edge; null if the nodes have no positions. Motion joins near regions most.</summary>
    public double? WithDistance { get; private init; }

    /// <summary>The median size of the correlations.</summary>
    public double Median => Descriptive.Median(Known.Select(Math.Abs));

    private IEnumerable<double> Known => Correlations.Where(double.IsFinite);

    /// <summary>The check; null if the motion of too few subjects is known.</summary>
    /// <param name="cohort">The subjects, on the tested edges.</param>
    /// <param name="lengths">The length of each of those; null where it is not known.</param>
    public static MotionCheck? Of(Cohort cohort, IEnumerable<double?> lengths)
    {
        var table = cohort.Roster.Table;
        var column = Array.Find(Columns, name => table?.Table.Find(name) >= 0);
        var motion = cohort
            .Maps.Select(map =>
                (Map: map, Value: column is null ? map.Motion ?? double.NaN : table!.Number(map, column))
            )
            .Where(one => double.IsFinite(one.Value))
            .ToDictionary();
        var known = cohort
            .Subjects.Select(subject => subject.Maps.RemoveAll(map => !motion.ContainsKey(map)))
            .Where(maps => !maps.IsEmpty)
            .ToArray();
        var correlations = MotionCorrelation.Of(
            known.Select(maps =>
                (
                    Estimate.Mean(maps.Select(map => map.Estimates(cohort.Mask, "effect"))),
                    maps.Average(map => motion[map])
                )
            )
        );
        var pairs = correlations
            .Zip(lengths)
            .Where(edge => double.IsFinite(edge.First) && edge.Second is not null)
            .ToArray();
        return correlations.Any(double.IsFinite)
            ? new(
                column is null ? Participants.MotionColumn : table!.Table.Columns[table.Table.Find(column)],
                motion,
                known.Length,
                correlations
            )
            {
                WithDistance =
                    pairs.Length > 2
                        ? Correlation.Spearman(pairs.Select(edge => edge.First), pairs.Select(edge => edge.Second ?? 0))
                        : null,
            }
            : null;
    }

    /// <summary>Puts the subjects' motion to the group's own test, and warns if it passes and the model does not allow for it.</summary>
    public string? Confounding(GroupQuestion question, Roster roster, GroupDesign design, Execution execution)
    {
        if (question.Columns.Any(name => IO.Tables.Table.SameName(name, Column)))
        {
            return null;
        }

        var responses = roster
            .Subjects.Select(subject =>
                subject.Responses(map => [new((float)Motion.GetValueOrDefault(map, double.NaN), 0)])
            )
            .ToArray();
        var data = new GroupData(Edges.Of(2).ToDomain(), design, (row, _, into) =>
            into[0] = responses[row % design.Subjects][row / design.Subjects][0]
        )
        {
            HasVariances = false,
        };
        var z = MixedEffects.Fit(data, execution)[0].Z;
        var p = design.IsFTest ? Normal.CDF(0, 1, -z) : 2 * Normal.CDF(0, 1, -Math.Abs(z));
        return p < Level
            ? Invariant(
                $"Head motion also goes with what is tested (p = {p:G2}), and can pass for a change of connectivity. Check the result with {(roster.IsRepeated ? "stricter censoring" : $"--covariate {Column}")}."
            )
            : null;
    }

    public JsonObject ToJson() =>
        new()
        {
            ["subjects"] = Subjects,
            ["medianSize"] = Median,
            ["medianSizeByChance"] = ByChance(0.5),
            ["shareSignificant"] = Significant(),
            ["distanceDependence"] = Summary.Describe(WithDistance),
        };

    public Html ToHtml()
    {
        var chart = Chart
            .Histogram("Each edge's correlation with motion", "Correlation over subjects", "edges", [.. Known], 0)
            .Rule("zero", Ink.Blue, 0);
        var distance = WithDistance is { } rho
            ? Invariant($" Its rank correlation with the distance between the two regions is {rho:0.00}.")
            : "";
        return $"""
            <p>Over {Subjects} subjects, an edge's correlation with mean framewise displacement has a median size of {Median:0.00}, where chance alone gives {ByChance(
                0.5
            ):0.00}.
            It has p below 0.05 at {100 * Significant():0}% of the edges, where chance gives 5%.{distance}</p>
            {chart.Draw()}
            <p class="note">If these are well above chance, motion is left in the matrices. Try another --cleaning or --censor-fd, and --covariate {Column}.</p>
            """;
    }

    /// <summary>The size of a correlation that chance exceeds with this probability.</summary>
    private double ByChance(double p) =>
        StudentT.InvCDF(0, 1, Subjects - 2, 1 - (p / 2)) is var t ? t / Math.Sqrt(Subjects - 2 + (t * t)) : 0;

    private double Significant() => ByChance(Level) is var least ? Known.Average(r => Math.Abs(r) > least ? 1 : 0) : 0;
}
