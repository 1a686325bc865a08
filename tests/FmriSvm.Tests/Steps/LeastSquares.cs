using FmriSvm.Tests.Generators;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Tests.Steps;

/// <summary>Generalised least squares with dense matrices, as a textbook has it.</summary>
internal static class LeastSquares
{
    /// <summary>The matrix that whitens AR(1) noise. A censored volume has a row of zeros, and the next one starts afresh.</summary>
    public static Matrix<double> Whitener(Scan scan, double rho) =>
        CreateMatrix.Dense(scan.Volumes, scan.Volumes, (t, s) => scan.Censored.Contains(t) ? 0
            : t == 0 || scan.Censored.Contains(t - 1)
                ? s == t ? Math.Sqrt(1 - (rho * rho))
                    : 0
            : s == t ? 1
            : s == t - 1 ? -rho
            : 0);

    /// <summary>The constant, the straight line and the confound, and any further columns.</summary>
    public static Matrix<double> Nuisance(Scan scan, params double[][] more) =>
        CreateMatrix.DenseOfColumnArrays([
            [.. scan.Confound.Select(_ => 1.0)],
            [.. scan.Confound.Select((_, t) => (double)t)],
            scan.Confound,
            .. more,
        ]);

    /// <summary>The matrix that whitens a course and then removes the whitened columns from it.</summary>
    public static Matrix<double> Cleaner(Scan scan, double rho, params double[][] more)
    {
        var whitener = Whitener(scan, rho);
        var x = whitener * Nuisance(scan, more);
        var u = x.Svd().U.SubMatrix(0, scan.Volumes, 0, x.Rank());
        return whitener - (u * u.TransposeThisAndMultiply(whitener));
    }

    /// <summary>The volumes that count, less the columns that are fitted.</summary>
    public static int Dimensions(Scan scan, params double[][] more) =>
        scan.Volumes - scan.Censored.Length - (Whitener(scan, 0) * Nuisance(scan, more)).Rank();

    /// <summary>The course at unit length; zeros if only rounding is left of it.</summary>
    public static double[] Unit(Vector<double> course) =>
        course.L2Norm() < 1e-8 ? new double[course.Count] : [.. course.Normalize(2)];

    public static Vector<double> Times(this Matrix<double> matrix, IEnumerable<double> course) =>
        matrix * CreateVector.DenseOfEnumerable(course);

    /// <summary>The scan's courses, cleaned without whitening, at unit length.</summary>
    public static double[][] CleanCourses(Scan scan) =>
        Cleaner(scan, 0) is var cleaner ? [.. scan.Courses.Select(course => Unit(cleaner.Times(course)))] : [];
}
