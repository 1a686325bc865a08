using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Steps;

/// <summary>The laws of the measures by which maps are judged.</summary>
[Properties(MaxTest = 100, Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class EvaluationProperties
{
    [Property]
    public void The_ROC_area_is_the_share_of_pairs_in_the_right_order_and_each_point_is_a_thresholds_confusion(
        LabelledCloud data
    )
    {
        var (scores, truth) = (Scores(data.Cloud), data.Positive);
        var curve = RocCurve.Of(scores, truth);
        var pairs =
            from active in scores.Where((_, i) => truth[i])
            from inactive in scores.Where((_, i) => !truth[i])
            select (1 + Math.Sign(active - inactive)) / 2.0;
        var cuts = scores
            .Distinct()
            .OrderDescending()
            .Select(least => Confusion.Of([.. scores.Select(score => score >= least)], truth))
            .ToArray();

        Assert.Equal(pairs.Average(), curve.Area, 1e-12);
        Assert.Equal(1 - curve.Area, RocCurve.Of([.. scores.Select(score => -Math.Exp(score))], truth).Area, 1e-12);
        Assert.Equal(
            cuts.Select(cut => new RocPoint((double)cut.FalsePositives / truth.Count(label => !label), cut.Recall)),
            curve.Points.Skip(1)
        );
        Assert.All(curve.Points, point =>
            Assert.InRange(point.Tpf - point.Fpf, -1, curve.Optimum.Tpf - curve.Optimum.Fpf + 1e-12)
        );
    }

    [Property]
    public void Dice_is_symmetric_and_the_harmonic_mean_of_precision_and_recall(LabelledCloud data)
    {
        ImmutableArray<bool> marked = [.. Scores(data.Cloud).Select(score => score > 0)];
        var (one, other) = (Confusion.Of(marked, data.Positive), Confusion.Of(data.Positive, marked));

        Assert.Equal((one.Dice, one.Precision), (other.Dice, other.Recall));
        Assert.Equal(2 / ((1 / one.Precision) + (1 / one.Recall)), one.Dice, 1e-12);
        Assert.Equal(
            marked.Zip(data.Positive).Average(pair => pair.First == pair.Second ? 1.0 : 0),
            one.Accuracy,
            1e-12
        );
    }

    [Property]
    public void An_equal_count_marks_exactly_that_many_of_the_region_and_no_lower_score_before_a_higher(
        LabelledCloud data,
        Fraction share
    )
    {
        ImmutableArray<int> region = [.. Enumerable.Range(0, data.Count).Where(i => data.Positive[i])];
        var (scores, count) = (Scores(data.Cloud), (int)Math.Round(share.Value * region.Length));
        var cut = EqualCount.Of(scores, region, count);

        Assert.Equal(count, region.Count(i => cut.Active[i]));
        Assert.All(scores, (score, i) => Assert.True(cut.Active[i] ? score >= cut.Threshold : score <= cut.Threshold));
    }

    [Property]
    public void Concordance_is_the_variance_of_the_mean_ranks_over_their_mean_variance_on_any_rising_scale(
        Cloud courses
    )
    {
        var ranks = Array.ConvertAll(courses.Rows, course => course.Ranks());
        var within = ranks.Average(own => own.PopulationVariance());
        var between = Enumerable
            .Range(0, courses.Dimension)
            .Select(t => ranks.Average(own => own[t]))
            .PopulationVariance();

        Assert.Equal(
            within > 0 ? between / within : 0,
            Concordance.Of(courses.Map((x, _) => Math.Exp(x)).Rows.Select(course => course.ToImmutableArray())),
            1e-12
        );
    }

    [Property]
    public void The_false_discovery_rate_keeps_the_largest_set_that_passes_and_lies_between_the_other_tests(
        Cloud cloud,
        Fraction alpha
    )
    {
        ImmutableArray<double> z = [.. Scores(cloud).Select(score => 2 * score)];
        double[] p = [.. z.Select(value => Normal.CDF(0, 1, -value))];
        ImmutableArray<bool> Test(Correction correction) => new Significance(correction, alpha.Value).Test(z);
        var (strict, fdr, loose) = (Test(Correction.Bonferroni), Test(Correction.Fdr), Test(Correction.None));

        Assert.Equal(
            p.Select(own => p.Any(cut => cut >= own && cut <= alpha.Value * p.Count(other => other <= cut) / p.Length)),
            fdr
        );
        Assert.Equal(p.Select(own => own <= alpha.Value / p.Length), strict);
        Assert.All(fdr, (passes, i) => Assert.True((passes || !strict[i]) && (loose[i] || !passes)));
    }

    [Property]
    public void Contrast_to_noise_is_the_fitted_response_over_the_residual_deviation_in_any_unit(Scan scan, Scale unit)
    {
        var (nuisance, whole) = (LeastSquares.Cleaner(scan, 0), LeastSquares.Cleaner(scan, 0, scan.Reference));
        var (x, degrees) = (nuisance.Times(scan.Reference), LeastSquares.Dimensions(scan, scan.Reference));
        double Ratio(double[] course) =>
            whole.Times(course).L2Norm() / Math.Sqrt(degrees) is > 1e-8 and var noise
                ? x * nuisance.Times(course) / (x * x) * (scan.Reference.Max() - scan.Reference.Min()) / noise
                : 0;

        Assert.Equal(scan.Courses.Select(Ratio), ContrastToNoise.Of(scan.Rescaled(unit.Factor), One), Within(1e-3));
    }

    private static ImmutableArray<double> Scores(Cloud cloud) => [.. cloud.Rows.Select(row => row[0])];
}
