using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>
/// Builds G column by column. The pivot p is the point with the largest residual dₚ, the next column is (K − GGᵀ)eₚ / √dₚ, and
/// the squares of its entries are subtracted from the residuals. A large G does not fit the processor's cache, so several
/// pivots are found ahead on a few points, and their columns are then made in one pass over G.
/// </summary>
internal sealed class PivotedCholesky(KernelMatrix kernel, double[][] columns, double[] residuals, Execution execution)
{
    private const int FewestToLookAhead = 8192;

    // One point in this many is a candidate for the next pivots.
    private const int PointsForACandidate = 32;

    // The rows of G that stay in the cache during a pass, and the rows of one parallel task.
    private const int BlockRows = 256;
    private const int TaskRows = 8 * BlockRows;

    private readonly ImmutableArray<PointSet> parts = kernel.Points.InBlocks(TaskRows, execution);
    private readonly List<Step> taken = [];

    public double[][] Columns { get; private set; } = columns;

    public int[] Pivots => [.. taken.Select(step => step.Pivot)];

    /// <summary>Adds columns, and lowers the residuals in place, until <c>isDone(largest residual, rank)</c>.</summary>
    public void Run(Func<double, int, bool> isDone)
    {
        while (TensorPrimitives.IndexOfMax<double>(residuals) is var pivot && !isDone(residuals[pivot], Columns.Length))
        {
            Eliminate(
                LookAhead(isDone) is [_, ..] steps
                    ? steps
                    : [new(pivot, Array.ConvertAll(Columns, column => -column[pivot]), residuals[pivot])]
            );
        }
    }

    /// <summary>
    /// Runs on the points with the largest residuals alone. Residuals only fall, so as long as the largest among these is above
    /// the present ones of all others, it is the pivot that a run on all points would choose.
    /// </summary>
    private Step[] LookAhead(Func<double, int, bool> isDone)
    {
        if (residuals.Length < FewestToLookAhead)
        {
            return [];
        }

        double[] sample = [.. Enumerable.Range(0, residuals.Length / 16).Select(k => residuals[16 * k])];
        var limit = Selection.At<double>(sample, sample.Length - (sample.Length / PointsForACandidate) - 1);
        var chosen = Indexing.Where(residuals.Length, i => residuals[i] > limit);
        if (chosen.Length == 0)
        {
            return [];
        }

        var trial = new PivotedCholesky(
            kernel.Select(chosen),
            new Matrix(residuals.Length, Columns).SelectRows(chosen, execution).Columns,
            residuals.Gather(chosen),
            execution
        );
        trial.Run((largest, rank) => largest <= limit || isDone(largest, rank));
        return [.. trial.taken.Select(step => step with { Pivot = chosen[step.Pivot] })];
    }

    private void Eliminate(Step[] steps)
    {
        var added = Array.ConvertAll(steps, _ => GC.AllocateUninitializedArray<double>(residuals.Length));
        var pivots = Array.ConvertAll(steps, step => kernel.Points[step.Pivot]);
        Columns = [.. Columns, .. added];
        execution.ForBlocks(residuals.Length, TaskRows, (first, last) =>
        {
            for (var k = 0; k < steps.Length; k++)
            {
                kernel.Kernel.Row(pivots[k], parts[first / TaskRows], added[k].AsSpan(first..last));
            }

            for (var start = first; start < last; start += BlockRows)
            {
                var block = start..Math.Min(last, start + BlockRows);
                for (var k = 0; k < steps.Length; k++)
                {
                    Simd.AddCombination(Columns, steps[k].Weights, start, added[k].AsSpan(block));
                    Simd.ScaleAndDeflate(
                        added[k].AsSpan(block),
                        1 / Math.Sqrt(steps[k].Residual),
                        residuals.AsSpan(block)
                    );
                }
            }
        });
        Array.ForEach(steps, step => residuals[step.Pivot] = 0);
        taken.AddRange(steps);
    }

    /// <summary>A pivot, its row of the earlier columns with the sign turned, and its residual.</summary>
    private sealed record Step(int Pivot, double[] Weights, double Residual);
}
