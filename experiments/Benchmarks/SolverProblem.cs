using System.Globalization;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>A problem of the solver's benchmark. Its features have six decimals, so that the file holds them exactly.</summary>
/// <param name="Features">A row for each point.</param>
/// <param name="Kernel">The kernel.</param>
/// <param name="Positive">The two classes; empty for a one-class SVM.</param>
internal sealed record SolverProblem(Matrix Features, Kernel Kernel, ImmutableArray<bool> Positive)
{
    private const double Nu = 0.1;

    public DualProblem Dual =>
        Positive.IsEmpty
            ? DualProblem.OneClass(Features.RowCount, Nu)
            : DualProblem.TwoClass(Positive, [.. Positive.Select(_ => 1.0)]);

    /// <summary>svm-train's options.</summary>
    public string[] Options =>
        Invariant(
                $"-q -m 2000 {(Positive.IsEmpty ? Invariant($"-s 2 -n {Nu}") : "-s 0")} {(Kernel is RbfKernel rbf ? Invariant($"-g {rbf.Gamma}") : "-t 0")}"
            )
            .Split(' ');

    /// <summary>The 2016 paper's five task features of a simulated brain.</summary>
    public static SolverProblem Voxels(int count, Execution execution)
    {
        var study = Phantoms
            .WholeBrain(Phantoms.BrainOf(count + (count / 100)).Where(voxel => voxel < count), 100, 1, execution)
            .Study;
        var features = FeatureSet
            .Of(CleanStudy.Of(study, execution), PaperFeatures.Song2016(study), execution)
            .Scaled();
        return new(
            Matrix.Create(features.RowCount, features.ColumnCount, (i, k) => Math.Round(features[i, k], 6)),
            new RbfKernel(0.2),
            []
        );
    }

    /// <summary>Two unit Gaussians whose means are a given distance apart. The RBF kernel has γ = 1 / features.</summary>
    public static SolverProblem Gaussians(int count, int features, double distance, bool linear = false)
    {
        var (random, shift) = (new SplitMix64(1), distance / 2 / Math.Sqrt(features));
        return new(
            Matrix.Create(count, features, (i, _) =>
                Math.Round(random.NextGaussian() + (i % 2 == 0 ? shift : -shift), 6)
            ),
            linear ? new LinearKernel() : new RbfKernel(1.0 / features),
            [.. Enumerable.Range(0, count).Select(i => i % 2 == 0)]
        );
    }

    /// <summary>From the features to a decision value for every point.</summary>
    public DualSolution Solve(Execution execution) =>
        DualSolver
            .For(new(Kernel, PointSet.FromRows(Features)), new() { CacheMegabytes = 2000 }, execution)
            .Solve(Dual, execution);

    public void Write(string path)
    {
        using var writer = new StreamWriter(path);
        for (var i = 0; i < Features.RowCount; i++)
        {
            writer.Write(Positive.IsEmpty || Positive[i] ? "1" : "-1");
            for (var k = 0; k < Features.ColumnCount; k++)
            {
                writer.Write(string.Create(CultureInfo.InvariantCulture, $" {k + 1}:{(decimal)Features[i, k]}"));
            }

            writer.Write('\n');
        }
    }
}
