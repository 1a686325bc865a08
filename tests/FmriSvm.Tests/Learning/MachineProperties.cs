using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Generators;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.Learning;

/// <summary>The laws of trained models, of feature scaling and of folds.</summary>
[Properties(MaxTest = 60, Arbitrary = [typeof(Arbitraries), typeof(GeneratedProblem)])]
public class MachineProperties
{
    private static readonly Execution One = Execution.Sequential;
    private static readonly ClassifierOptions Tight = new()
    {
        Solver = new() { Tolerance = GeneratedProblem.Tolerance },
    };

    [Property]
    public void A_one_class_model_predicts_its_dual_solution(GeneratedProblem generated, Fraction nu)
    {
        var problem = generated with { Nu = nu.Value };
        var (points, solution) = (problem.Data.Cloud.Points, problem.Solve(null));
        var model = Svm.TrainOneClass(points, problem.Kernel, nu.Value, problem.Options, One).Model;
        var predictions = model.Predict(points, One);
        Assert.Equal(solution.DecisionValues, predictions.Select(p => p.DecisionValues[0]), Within(1e-9));
        Assert.All(predictions, p => Assert.Equal(p.DecisionValues[0] > 0 ? 1 : -1, p.Label));
        Assert.Equal(solution.Coefficients.Count(beta => beta > 0), model.SupportVectors.Count);
    }

    [Property]
    public void Each_pair_of_classes_is_a_two_class_SVM_with_their_weights_and_the_most_votes_win(
        LabelledCloud data,
        Kernel kernel,
        Scale weight
    )
    {
        var model = Train(
            data,
            kernel,
            Tight with
            {
                Cost = 2,
                ClassWeights = Tight.ClassWeights.Add(1, weight.Factor),
            }
        );
        var predictions = model.Predict(data.Cloud.Points, One);
        var pairs = PairwiseCoupling.Pairs(model.Labels.Length);
        foreach (var (pair, (a, b)) in pairs.Index())
        {
            // Points of the other classes get no cost, which leaves them out of training and still scores them.
            int[] both = [model.Labels[a], model.Labels[b]];
            var alone = new GeneratedProblem(
                data with
                {
                    Labels = [.. data.Labels.Select(label => label == both[0] ? 1 : 0)],
                },
                kernel,
                [.. data.Labels.Select(label => both.Contains(label) ? 2 * (label == 1 ? weight.Factor : 1) : 0)],
                null
            );
            Assert.Equal(
                alone.Solve(null).DecisionValues,
                predictions.Select(p => p.DecisionValues[pair]),
                Within(1e-4)
            );
        }

        int Votes(Prediction p, int c) =>
            pairs.Zip(p.DecisionValues, (pair, f) => f > 0 ? pair.First : pair.Second).Count(won => won == c);
        Assert.All(predictions, p =>
            Assert.Equal(model.Labels[Enumerable.Range(0, model.Labels.Length).MaxBy(c => Votes(p, c))], p.Label)
        );
    }

    [Property]
    public void Renaming_the_classes_and_reordering_the_rows_changes_no_decision(
        LabelledCloud data,
        Kernel kernel,
        Reordering names,
        Reordering rows
    )
    {
        int[] name = [.. names.Of(4).Select(k => (2 * k) - 3)];
        var changed = (data with { Labels = name.Gather(data.Labels) }).Select(rows.Of(data.Count));
        var (model, other) = (Train(data, kernel, Tight), Train(changed, kernel, Tight));
        double[] Decisions(ClassifierModel of, int first, int second)
        {
            var (a, b) = (of.Labels.IndexOf(first), of.Labels.IndexOf(second));
            var pair = Array.IndexOf(PairwiseCoupling.Pairs(of.Labels.Length), (Math.Min(a, b), Math.Max(a, b)));
            return [.. of.Predict(data.Cloud.Points, One).Select(p => Math.Sign(b - a) * p.DecisionValues[pair])];
        }

        Assert.All(model.Labels.Zip(model.Labels.Skip(1)), pair =>
            Assert.Equal(
                Decisions(model, pair.First, pair.Second),
                Decisions(other, name[pair.First], name[pair.Second]),
                Within(1e-4)
            )
        );
    }

    [Property(MaxTest = 20)]
    public void Pairs_trained_side_by_side_and_points_decided_in_groups_change_no_bit(LabelledCloud data, Kernel kernel)
    {
        var (options, three, points) = (
            Tight with
            {
                Probabilities = true,
            },
            new Execution { Threads = 3 },
            data.Cloud.Points
        );
        var model = Train(data, kernel, options);
        var threaded = (ClassifierModel)Svm.TrainClassifier(points, [.. data.Labels], kernel, options, three).Model;
        Assert.Equal<PlattSigmoid>(model.Sigmoids, threaded.Sigmoids);
        Assert.Equal(
            Enumerable.Range(0, points.Count).SelectMany(i => model.Predict(points.Select([i]), One)[0].DecisionValues),
            threaded.Predict(points, three).SelectMany(prediction => prediction.DecisionValues)
        );
    }

    [Property(MaxTest = 30)]
    public void Probabilities_are_a_distribution_and_change_no_decision(LabelledCloud data, Kernel kernel)
    {
        var model = Train(data, kernel, Tight with { Probabilities = true });
        var predictions = model.Predict(data.Cloud.Points, One);
        Assert.Equal<double>(Train(data, kernel, Tight).Rhos, model.Rhos);
        Assert.All(predictions.Select(model.Probabilities), p =>
        {
            Assert.Equal(model.Labels.Length, p.Length);
            Assert.Equal(1, p.Sum(), 1e-9);
            Assert.InRange(p.Min(), 0, 1);
        });
    }

    [Property(MaxTest = 30)]
    public void Leaving_one_out_labels_each_point_by_a_model_of_the_others(LabelledCloud data, Kernel kernel)
    {
        Training Fit(int[] rows) =>
            Svm.TrainClassifier(data.Cloud.Select(rows).Points, [.. data.Labels.Gather(rows)], kernel, new(), One);
        double Without(int i) =>
            Fit(Indexing.Where(data.Count, j => j != i)).Model.Predict(data.Cloud.Select([i]).Points, One)[0].Label;

        Assert.Equal(
            Enumerable.Range(0, data.Count).Select(Without),
            CrossValidation.Run(data.Cloud.Points, [.. data.Labels], 1000, 1, Fit, One).Predicted
        );
    }

    [Property]
    public void Folds_share_out_every_class_and_the_whole_evenly(LabelledCloud data, byte extra, ulong seed)
    {
        var count = 2 + (extra % 6);
        var folds = Folds.Stratified(data.Labels, count, seed);
        Assert.All(
            [.. folds.Zip(data.Labels).GroupBy(point => point.Second, point => point.First), folds.AsEnumerable()],
            own =>
            {
                int[] sizes = [.. Enumerable.Range(0, count).Select(fold => own.Count(f => f == fold))];
                Assert.Equal(own.Count(), sizes.Sum());
                Assert.InRange(sizes.Max() - sizes.Min(), 0, 1);
            }
        );
    }

    [Property]
    public void Scaling_maps_each_varying_feature_linearly_onto_the_target_and_drops_the_others(
        Cloud cloud,
        bool fromZero,
        Fraction low
    )
    {
        var (first, target) = (fromZero ? 0 : 1, new Interval(low.Value - 0.5, 2));
        var points = cloud.Vectors(first);
        var scaled = points.Select(FeatureScaling.Fit(points, target).Apply).ToArray();
        foreach (var (k, column) in cloud.Matrix.Columns.Index())
        {
            var (min, max) = (column.Min(), column.Max());
            Assert.Equal(
                column.Select(x => min == max ? 0 : double.Lerp(target.Min, target.Max, (x - min) / (max - min))),
                scaled.Select(point => point[first + k]),
                Within(1e-14)
            );
        }
    }

    [Property]
    public void Mapping_to_an_interval_and_back_is_the_identity_and_exact_at_the_ends(
        Fraction low,
        Scale width,
        Fraction at
    )
    {
        var (from, to) = (new Interval(low.Value / 3, (low.Value / 3) + width.Factor), new Interval(-0.1, 0.7));
        Assert.Equal((to.Min, to.Max), (from.MapTo(to, from.Min), from.MapTo(to, from.Max)));
        Assert.Equal(3 * at.Value, to.MapTo(from, from.MapTo(to, 3 * at.Value)), 1e-12);
    }

    [Property]
    public void A_point_of_weight_two_counts_as_if_it_were_given_twice(LabelledCloud data, Fraction nu)
    {
        double[] weights = [.. data.Labels.Select((_, i) => 1.0 + (i % 2))];
        var twice = data.Select([.. Enumerable.Range(0, data.Count), .. Indexing.Where(data.Count, i => i % 2 == 1)]);
        var (kernel, regression) = (new RbfKernel(0.5), new RegressionOptions { Solver = Tight.Solver });
        Func<LabelledCloud, double[], Training>[] machines =
        [
            (own, w) => Svm.TrainClassifier(own.Cloud.Points, [.. own.Labels], kernel, Tight, One, w),
            (own, w) => Svm.TrainOneClass(own.Cloud.Points, kernel, nu.Value, Tight.Solver, One, w),
            (own, w) =>
                Svm.TrainRegression(
                    own.Cloud.Points,
                    [.. own.Labels.Select(y => (double)y)],
                    kernel,
                    regression,
                    One,
                    w
                ),
            (own, w) =>
                Svm.TrainRegression(
                    own.Cloud.Points,
                    [.. own.Labels.Select(y => (double)y)],
                    kernel,
                    regression with
                    {
                        Nu = nu.Value,
                    },
                    One,
                    w
                ),
        ];

        // The offset is left out, since it is not unique where every coefficient is at a bound.
        double[] Sums(Training training) =>
            [
                .. training
                    .Model.Predict(data.Cloud.Points, One)
                    .SelectMany(p => p.DecisionValues.Zip(training.Model.Rhos, (value, rho) => value + rho)),
            ];
        Assert.All(machines, train => Assert.Equal(Sums(train(twice, null)), Sums(train(data, weights)), Within(1e-3)));
    }

    private static ClassifierModel Train(LabelledCloud data, Kernel kernel, ClassifierOptions options)
    {
        var (model, statuses) = Svm.TrainClassifier(data.Cloud.Points, [.. data.Labels], kernel, options, One);
        Assert.All(statuses, status => Assert.Equal(StopReason.Converged, status.StopReason));
        return (ClassifierModel)model;
    }
}
