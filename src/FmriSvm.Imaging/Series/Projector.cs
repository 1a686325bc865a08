using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>Removes the span of some regressors from a course: x − QQᵀx, with Q an orthonormal basis of that span.</summary>
internal sealed class Projector
{
    // A regressor with less than this share of its length left is a combination of the earlier ones.
    private const double Dependent = 1e-9;

    // From this rank on, it is quicker to project several courses together.
    private const int FewestForStrips = 24;

    private readonly double[][] basis;
    private StripProjector? strips;

    private Projector(double[][] basis) => this.basis = basis;

    /// <summary>The columns of Q, in the order of the regressors that gave them.</summary>
    public double[][] Basis => basis;

    /// <summary>The degrees of freedom that are removed.</summary>
    public int Rank => basis.Length;

    /// <summary>Gram-Schmidt, with each regressor projected twice to keep the basis orthogonal.</summary>
    public static Projector Of(IEnumerable<double[]> regressors)
    {
        var projector = new Projector([]);
        foreach (var regressor in regressors)
        {
            var q = projector.Residual(projector.Residual(regressor));
            if (Norm(q) is var length && length > Dependent * Norm(regressor))
            {
                TensorPrimitives.Divide<double>(q, length, q);
                projector = new([.. projector.basis, q]);
            }
        }

        return projector;
    }

    public static double Norm(ReadOnlySpan<double> course) => Math.Sqrt(Simd.Dot(course, course));

    /// <summary>Scales a course to unit length in place, and returns it.</summary>
    public static double[] Unit(double[] course)
    {
        TensorPrimitives.Divide<double>(course, Norm(course), course);
        return course;
    }

    public double[] Residual(ReadOnlySpan<double> course)
    {
        var residual = course.ToArray();
        RemoveFrom(residual);
        return residual;
    }

    /// <summary>Projects the same volumes of up to <see cref="StripProjector.Lanes"/> courses, in place.</summary>
    public void RemoveFromEach(ReadOnlySpan<double[]> courses, Range volumes)
    {
        if (Rank >= FewestForStrips)
        {
            LazyInitializer.EnsureInitialized(ref strips, () => new(basis)).RemoveFrom(courses, volumes.Start.Value);
            return;
        }

        foreach (var course in courses)
        {
            RemoveFrom(course.AsSpan(volumes));
        }
    }

    public void RemoveFrom(Span<double> course)
    {
        var weights = basis.Length <= 512 ? stackalloc double[basis.Length] : new double[basis.Length];
        Simd.Dots(basis, course, weights);
        foreach (ref var weight in weights)
        {
            weight = -weight;
        }

        Simd.AddCombination(basis, weights, 0, course);
    }
}
