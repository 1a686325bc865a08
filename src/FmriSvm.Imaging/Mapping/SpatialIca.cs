using System.Numerics.Tensors;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Decomposition;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The independent component whose time course is most like the reference.</summary>
/// <param name="Components">All components: the sources are maps, and the columns of the mixing matrix are courses.</param>
/// <param name="Index">The chosen one.</param>
/// <param name="Correlation">Of its course with the reference; a negative one means that its map must be turned over.</param>
internal sealed record SpatialIca(IndependentComponents Components, int Index, double Correlation)
{
    public int Sign => Correlation < 0 ? -1 : 1;

    /// <summary>The principal components of the cleaned courses, each standardised or else at its own size.</summary>
    public static PrincipalComponents Reduce(CleanStudy data, bool standardised, Execution execution)
    {
        execution.Begin("Principal components");
        var longest = Math.Max(data.Lengths.Max(), double.Epsilon);
        return new(
            data.Domain.Count,
            data.Series.Length,
            (voxel, course) =>
            {
                TensorPrimitives.ConvertChecked(data.Series[voxel], course);
                var size = standardised ? Math.Sqrt(course.Length) : data.Lengths[voxel] / longest;
                TensorPrimitives.Multiply(course, size, course);
            },
            execution
        );
    }

    /// <summary>Runs FastICA and chooses by the cosine with the reference, which is a correlation for cleaned courses.</summary>
    public static SpatialIca Of(PrincipalComponents pca, int count, double[] reference, ulong seed, Execution execution)
    {
        execution.Begin("Independent components");
        var components = FastIca.Fit(pca, count, seed, execution);
        var length = Math.Max(Projector.Norm(reference), double.Epsilon);
        return components
            .Mixing.Columns.Select(
                (course, k) =>
                    new SpatialIca(components, k, Simd.Dot(course, reference) / Projector.Norm(course) / length)
            )
            .MaxBy(choice => Math.Abs(choice.Correlation))!;
    }

    /// <summary>The chosen map, with mean 0 and variance 1.</summary>
    public ImmutableArray<double> Standardised() => [.. Components.Sources.Columns[Index].Select(s => Sign * s)];

    /// <summary>Adds what a decomposition has to report.</summary>
    public static BrainMap Describe(BrainMap map, IndependentComponents components)
    {
        map = map.Measure("components", components.Mixing.ColumnCount).Measure("icaIterations", components.Iterations);
        return components.Converged
            ? map
            : map.Warn(
                "FastICA did not settle, as is usual when some components are only noise. The map comes from its last step and may change with the random seed."
            );
    }

    /// <summary>The same, with the chosen component's correlation.</summary>
    public BrainMap Describe(BrainMap map) =>
        Describe(map, Components).Measure("componentCorrelation", Math.Abs(Correlation));
}
