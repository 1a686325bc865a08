using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Cleaning;

/// <summary>
/// CompCor (Behzadi et al., 2007): the principal components of voxels that hold noise alone. The courses first lose their slow
/// drift and their censored volumes, and are scaled to one size.
/// </summary>
public static class CompCor
{
    private const double NoisiestShare = 0.02;
    private const int MostVoxels = 4000;

    /// <summary>The leading components of some voxels; fewer if their rank is less.</summary>
    public static ImmutableArray<ImmutableArray<double>> Components(
        Run run,
        ImmutableArray<int> voxels,
        int count,
        Execution execution
    )
    {
        var (filter, sample, length) = (
            Detrending(run),
            Indexing.EvenSample([.. voxels], MostVoxels),
            run.Series.Length
        );
        void Read(int k, Span<double> course)
        {
            TensorPrimitives.ConvertChecked(run.Series[sample[k]], course);
            filter.Clean(course);
            TensorPrimitives.Divide(course, Math.Max(Projector.Norm(course), double.Epsilon), course);
        }

        var scatter = Products.Gram(length, sample.Length, Read, execution);
        var axes = SymmetricEigen.Leading(scatter, Math.Min(count, length), execution).Significant().Vectors;
        return [.. axes.Columns.Select(axis => axis.ToImmutableArray())];
    }

    /// <summary>The 2% of the voxels that vary most. They lie in vessels, in the ventricles and at the brain's edge.</summary>
    public static ImmutableArray<int> Noisiest(Run run, Execution execution)
    {
        var (filter, series) = (Detrending(run), run.Series);
        var sizes = series.PerVoxel(voxel => -Projector.Norm(filter.Apply(series.Course(voxel))), execution);
        return [.. Indexing.Ascending(sizes).Take((int)Math.Ceiling(NoisiestShare * sizes.Length)).Order()];
    }

    private static RunFilter Detrending(Run run) => new(RunDesign.NuisanceOf(run with { Confounds = [] }, new()));
}
