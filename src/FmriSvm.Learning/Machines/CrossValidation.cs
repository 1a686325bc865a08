using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Learning.Machines;

/// <summary>The label that each point got from a model trained without it, and how those models were solved.</summary>
internal sealed record CrossValidation(ImmutableArray<int> Predicted, ImmutableArray<SolverStatus> Statuses)
{
    /// <summary>Stratified k-fold cross-validation. With more folds than points, it leaves one point out.</summary>
    public static CrossValidation Run(
        PointSet points,
        ImmutableArray<int> labels,
        int foldCount,
        ulong seed,
        Func<PointSet, ImmutableArray<int>, Training> train,
        Execution execution
    )
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(labels.Length, points.Count);
        foldCount = Math.Min(
            Require.AtLeast(foldCount, 2, "The number of folds"),
            Require.AtLeast(points.Count, 2, "The number of points")
        );
        var folds = Folds.Stratified(labels, foldCount, seed);
        var predicted = new int[points.Count];
        var statuses = ImmutableArray.CreateBuilder<SolverStatus>();
        for (var fold = 0; fold < foldCount; fold++)
        {
            var (kept, heldOut) = (
                Indexing.Where(folds.Length, i => folds[i] != fold),
                Indexing.Where(folds.Length, i => folds[i] == fold)
            );
            var training = train(points.Select(kept), [.. kept.Select(i => labels[i])]);
            predicted.Scatter(
                heldOut,
                [.. training.Model.Predict(points.Select(heldOut), execution).Select(p => p.Label)]
            );
            statuses.AddRange(training.Statuses);
        }

        return new([.. predicted], statuses.ToImmutable());
    }
}
