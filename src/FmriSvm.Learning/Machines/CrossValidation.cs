using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Learning.Machines;

/// <summary>The label or estimate that each point got from a model trained without it, and how those models were solved.</summary>
internal sealed record CrossValidation(ImmutableArray<double> Predicted, ImmutableArray<SolverStatus> Statuses)
{
    /// <summary>k-fold cross-validation. With more folds than points, it leaves one point out.</summary>
    /// <param name="points">The points.</param>
    /// <param name="strata">Each fold gets an even share of every stratum: the classes, or one stratum for a regression.</param>
    /// <param name="foldCount">k.</param>
    /// <param name="seed">Seeds the folds.</param>
    /// <param name="train">Trains on the points with the given indices.</param>
    /// <param name="execution">How to run.</param>
    public static CrossValidation Run(
        PointSet points,
        ImmutableArray<int> strata,
        int foldCount,
        ulong seed,
        Func<int[], Training> train,
        Execution execution
    )
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(strata.Length, points.Count);
        foldCount = Math.Min(
            Require.AtLeast(foldCount, 2, "The number of folds"),
            Require.AtLeast(points.Count, 2, "The number of points")
        );
        var folds = Folds.Stratified(strata, foldCount, seed);
        var predicted = new double[points.Count];
        var statuses = ImmutableArray.CreateBuilder<SolverStatus>();
        for (var fold = 0; fold < foldCount; fold++)
        {
            var heldOut = Indexing.Where(folds.Length, i => folds[i] == fold);
            var (model, solved) = train(Indexing.Where(folds.Length, i => folds[i] != fold));
            predicted.Scatter(
                heldOut,
                [.. model.PredictLazily(points.Select(heldOut), execution).Select(model.Output)]
            );
            statuses.AddRange(solved);
        }

        return new([.. predicted], statuses.ToImmutable());
    }
}
