using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.Generators.PlainKernel;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Steps;

/// <summary>The laws of the chain's steps: outliers, editing, prototypes, two classes and the choice of γ.</summary>
[Properties(MaxTest = 60, Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class ChainStepProperties
{
    private const double Tie = 1e-4;

    [Property]
    public void Nu_lies_between_the_shares_of_clear_outliers_and_of_marked_sites(
        Cloud cloud,
        Kernel kernel,
        Fraction nu
    )
    {
        var map = OneClassStep.Outliers(Of(kernel, cloud), nu.Value, One);
        var model = Svm.TrainOneClass(cloud.Points, kernel, nu.Value, new() { Tolerance = 1e-9 }, One).Model;

        Assert.Equal(model.Predict(cloud.Points, One).Select(p => -p.DecisionValues[0]), map.Score, Within(Tie));
        Assert.InRange(nu.Value * cloud.Count, map.ActiveCount - map.Measures["boundaryTies"], map.ActiveCount);
        Assert.All(map.Score, (score, v) => Assert.True(Math.Abs(score) < Tie || map.Active[v] == score > 0));
        Assert.Equal((nu.Value, map.ActiveCount), (map.Measures["nu"], map.Measures["outliers"]));
        Assert.Equal(nu.Value * cloud.Count < 1, map.Warnings.Any());
    }

    [Property]
    public void Outliers_ignore_the_order_of_sites_and_the_axes_of_their_features(
        Cloud cloud,
        Kernel kernel,
        Fraction nu,
        Reordering reordering,
        AxisChange change
    )
    {
        var (order, map) = (reordering.Of(cloud.Count), OneClassStep.Outliers(Of(kernel, cloud), nu.Value, One));

        Assert.Equal(
            order.Select(v => map.Score[v]),
            OneClassStep.Outliers(Of(kernel, change.Apply(cloud.Select(order))), nu.Value, One).Score,
            Within(Tie)
        );
    }

    [Property]
    public void One_tail_keeps_the_outliers_above_the_median_on_any_scale_and_ranks_the_others_last(
        Cloud cloud,
        Scale scale
    )
    {
        var (before, likeness) = (MapOf(cloud), Array.ConvertAll(cloud.Rows, row => row[^1] * (1 - row[0])));
        var after = OneClassStep.UpperTail(before, [.. likeness.Select(value => (scale.Factor * value) - 3)]);

        Assert.Equal(before.Active.Select((outlier, v) => outlier && likeness[v] > likeness.Median()), after.Active);
        Assert.Equal(
            before.Score.Select((score, v) => before.Active[v] && !after.Active[v] ? -score : score),
            after.Score,
            Within(0)
        );
        Assert.Equal(after.ActiveCount, after.Measures["outliers"]);
    }

    [Property]
    public void Editing_keeps_a_point_if_most_of_its_Gabriel_neighbours_share_its_label(LabelledCloud data)
    {
        var (x, all) = (data.Cloud.Rows, Enumerable.Range(0, data.Count));
        bool Joined(int i, int j) =>
            i != j
            && all.All(k => SquaredDistance(x[i], x[j]) <= SquaredDistance(x[i], x[k]) + SquaredDistance(x[j], x[k]));
        var graph = GabrielGraph.Of(data.Cloud.Matrix);

        Assert.Equal(
            all.Select(i => all.Where(j => Joined(i, j)).Sum(j => data.Positive[i] == data.Positive[j] ? 1 : -1) > 0),
            GabrielEditing.Edit(graph, data.Positive)
        );
        Assert.Equal<bool>(
            GabrielEditing.Edit(graph, data.Positive),
            GabrielEditing.Edit(graph, [.. data.Positive.Select(label => !label)]).ToArray()
        );
    }

    [Property]
    public void Editing_ignores_the_axes_of_a_grid(Scan scan, AxisChange change)
    {
        var ((turned, sources), kept) = (scan.Turned(change), GabrielEditing.Edit(scan.Mask.Neighbours, scan.Labels));

        Assert.Equal(sources.Select(v => kept[v]), GabrielEditing.Edit(turned.Mask.Neighbours, turned.Labels));
    }

    [Property]
    public void The_2014_rule_keeps_the_edited_sites_that_lie_deep_in_their_class_on_any_scale(
        Network network,
        Scale eta,
        Scale lambda,
        Fraction nu,
        Scale unit,
        bool editing
    )
    {
        var map = MapOf(network.Cloud);
        var rule = new PrototypeSelection
        {
            Editing = editing,
            Eta = eta.Factor,
            Lambda = lambda.Factor,
        };
        var edited = GabrielEditing.Edit(network.Graph, map.Active);
        bool Deep(double score, int v) =>
            map.Active[v]
                ? score >= (1 - Math.Exp(-eta.Factor * nu.Value)) * map.Score.Max()
                : score <= (1 - Math.Exp(-lambda.Factor * nu.Value)) * map.Score.Min();

        Assert.Equal(
            map.Score.Select((score, v) => Deep(score, v) && (edited[v] || !editing)),
            rule.Select(
                Domain.Of(network.Graph),
                map with
                {
                    Score = [.. map.Score.Select(score => unit.Factor * score)],
                },
                nu.Value
            )
        );
    }

    [Property]
    public void The_2016_rule_drops_a_share_of_each_edited_class_from_the_boundary_inwards(
        Network network,
        Fraction share
    )
    {
        var map = MapOf(network.Cloud);
        var (edited, kept) = (
            GabrielEditing.Edit(network.Graph, map.Active),
            new PrototypeSelection { BoundaryShare = share.Value }.Select(Domain.Of(network.Graph), map, 0.5)
        );

        Assert.All([true, false], label =>
        {
            double[] Depths(ImmutableArray<bool> chosen) =>
                [.. map.Score.Where((_, v) => chosen[v] && map.Active[v] == label).Select(Math.Abs).Order()];
            Assert.Equal(Depths(edited).Skip((int)(share.Value * Depths(edited).Length)), Depths(kept));
        });
        Assert.All(kept, (prototype, v) => Assert.True(edited[v] || !prototype));
    }

    [Property]
    public void Reclassifying_applies_an_SVM_of_the_prototypes_alone_to_every_site(
        LabelledCloud data,
        Kernel kernel,
        Scale cost,
        Reordering reordering
    )
    {
        int[] trained = [.. reordering.Of(data.Count).Take((data.Count + 3) / 2)];
        var (labelled, outliers) = (
            new BrainMap(data.Positive, [.. new double[data.Count]]),
            trained.Count(v => data.Positive[v])
        );
        var map = TwoClassStep.Reclassify(
            Of(kernel, data.Cloud),
            labelled,
            [.. data.Labels.Select((_, v) => trained.Contains(v))],
            cost.Factor,
            One
        );

        Assert.Equal((trained.Length, outliers), (map.Measures["prototypes"], map.Measures["outlierPrototypes"]));
        if (outliers == 0 || outliers == trained.Length)
        {
            Assert.All(map.Active, active => Assert.Equal(outliers > 0, active));
            Assert.Contains("single class", Assert.Single(map.Warnings), StringComparison.Ordinal);
            return;
        }

        Assert.Equal(Decisions(data.Cloud, data.Positive, trained, kernel, cost.Factor), map.Score, Within(10 * Tie));
        Assert.Equal(map.Score.Select(score => score > 0), map.Active);
    }

    [Property]
    public void Swapping_the_labels_flips_the_scores_and_mirrors_the_probabilities_which_follow_the_scores(
        LabelledCloud data,
        Kernel function,
        ulong seed
    )
    {
        var kernel = Of(function, data.Cloud);
        BrainMap Map(bool swapped)
        {
            var labelled = new BrainMap(
                [.. data.Positive.Select(label => label != swapped)],
                [.. new double[data.Count]]
            );
            ImmutableArray<bool> all = [.. data.Labels.Select(_ => true)];
            return TwoClassStep.WithProbabilities(
                TwoClassStep.Reclassify(kernel, labelled, all, 1, One),
                kernel,
                labelled,
                all,
                1,
                seed,
                One
            );
        }

        var (map, mirrored) = (Map(false), Map(true));
        double[] rising = [.. map.Probability.Index().OrderBy(p => map.Score[p.Index]).Select(p => p.Item)];

        Assert.Equal(map.Score.Select(score => -score), mirrored.Score, Within(Tie));
        Assert.Equal(map.Probability.Select(p => 1 - p), mirrored.Probability, Within(1e-3));
        Assert.Equal(map.Warnings.IsEmpty ? rising.Order() : rising.OrderDescending(), rising, Within(1e-12));
    }

    [Property(MaxTest = 25)]
    public void Gamma_is_the_smallest_of_those_whose_held_out_error_is_least(Scan scan, Scale cost, ulong seed)
    {
        var (features, labels) = (SpatialKernelProperties.Features(scan), scan.Labels);
        ImmutableArray<double> gammas = [4, 0.25, 32];
        if (labels.Count(label => label) is var active && Math.Min(active, scan.Count - active) < 2)
        {
            Assert.Throws<InvalidInputException>(() =>
                GammaSelection.Of(features, labels, gammas, cost.Factor, seed, One)
            );
            return;
        }

        var (chosen, errors) = GammaSelection.Of(features, labels, gammas, cost.Factor, seed, One);
        var (folds, cloud) = (
            Folds.Stratified([.. labels.Select(label => label ? 1 : 0)], 5, seed),
            new Cloud(features.Scaled().Transposed().Columns)
        );
        Assert.All(gammas, (gamma, k) =>
        {
            double[] margins =
            [
                .. labels.Select(
                    (label, v) =>
                        (label ? 1 : -1)
                        * Decisions(
                            cloud,
                            labels,
                            Indexing.Where(scan.Count, w => folds[w] != folds[v]),
                            new RbfKernel(gamma),
                            cost.Factor
                        )[v]
                ),
            ];
            Assert.InRange(
                Math.Round(errors[k] * scan.Count),
                margins.Count(margin => margin < -Tie),
                margins.Count(margin => margin < Tie)
            );
        });
        Assert.Equal(gammas.Where((_, k) => errors[k] == errors.Min()).Min(), chosen);
    }

    private static SpatialKernel Of(Kernel kernel, Cloud cloud) => SpatialKernel.Of(new(kernel, cloud.Points), One);

    /// <summary>A map whose score is the points' first feature.</summary>
    private static BrainMap MapOf(Cloud cloud) =>
        new([.. cloud.Rows.Select(row => row[0] > 0)], [.. cloud.Rows.Select(row => row[0])]);

    /// <summary>Every point's decision value, from an SVM that has seen only some of them.</summary>
    private static double[] Decisions(
        Cloud cloud,
        ImmutableArray<bool> labels,
        int[] trained,
        Kernel kernel,
        double cost
    ) =>
        [
            .. Svm.TrainClassifier(
                    cloud.Select(trained).Points,
                    [.. trained.Select(v => labels[v] ? 1 : -1)],
                    kernel,
                    new()
                    {
                        Cost = cost,
                        Solver = new() { Tolerance = 1e-9 },
                    },
                    One
                )
                .Model.Predict(cloud.Points, One)
                .Select(p => p.DecisionValues[0]),
        ];
}
