using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>Removes the span of some regressors from a course: x − QQᵀx, with Q an orthonormal basis of that span.</summary>
internal sealed class Projector
{
    // A regressor with less than this share of its length left is a combination of the earlier ones.
    private const double Dependent = 1e-9;

    private readonly double[][] basis;

    // Q and −Qᵀ as the factors of matrix products. They are made when they are first needed.
    private Directions<double>? columns;
    private Directions<double>? rows;

    private Projector(double[][] basis) => this.basis = basis;

    /// <summary>The columns of Q, in the order of the regressors that gave them.</summary>
    public double[][] Basis => basis;

    /// <summary>The degrees of freedom that are removed.</summary>
    public int Rank => basis.Length;

    /// <summary>Gram-Schmidt, with each regressor projected twice to keep the basis orthogonal.</summary>
    public static Projector Of(IEnumerable<double[]> regressors)
    {
        double[][] all = [.. regressors];
        var rank = 0;
        var weights = all.Length <= 512 ? stackalloc double[all.Length] : new double[all.Length];
        for (var k = 0; k < all.Length; k++)
        {
            // The basis so far has replaced the first regressors.
            var (q, before) = (all[k].AsSpan().ToArray(), Norm(all[k]));
            Remove(all, weights[..rank], q);
            Remove(all, weights[..rank], q);
            if (Norm(q) is var length && length > Dependent * before)
            {
                TensorPrimitives.Multiply<double>(q, 1 / length, q);
                all[rank++] = q;
            }
        }

        return new(all[..rank]);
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

    /// <summary>Projects the same volumes of each course of a batch, in place. It leaves Qᵀx in the batch's weights.</summary>
    public void RemoveFromEach(CourseBatch courses, Range volumes)
    {
        if (Rank == 0)
        {
            return;
        }

        var (q, back) = (columns ??= new(basis), rows ??= Directions<double>.OfRows(basis, -1));
        var weights = courses.NewWeights(q.Width);
        q.Project(courses.From(volumes), courses.Count, courses.Stride, weights, q.Width);
        back.Project(weights, courses.Count, q.Width, courses.From(volumes), courses.Stride, adds: true);
    }

    public void RemoveFrom(Span<double> course) =>
        Remove(basis, basis.Length <= 512 ? stackalloc double[basis.Length] : new double[basis.Length], course);

    /// <summary>Removes as many of the first columns as there is room for weights.</summary>
    private static void Remove(double[][] columns, Span<double> weights, Span<double> course)
    {
        if (weights.IsEmpty)
        {
            return;
        }

        Simd.Dots(columns, course, weights);
        foreach (ref var weight in weights)
        {
            weight = -weight;
        }

        Simd.AddCombination(columns, weights, 0, course);
    }
}
