using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Imaging.Registration;

/// <summary>A volume at the sample points, where a transform has put them.</summary>
/// <param name="Fit">The transform, and how well the volume fits under it.</param>
/// <param name="Change">Its values less the reference's.</param>
/// <param name="Inside">1 for a point in the field of view, and 0 for one that has left it.</param>
internal sealed record SampledVolume(Alignment Fit, float[] Change, float[] Inside);

/// <summary>
/// Motion of a few millimetres. Near the right transform, a volume differs from the reference f by Jδ + sf + o, where δ is the
/// motion that remains, and s and o allow for a change of brightness. J holds the reference's slope along each way of moving, so
/// one J serves all volumes. Each step finds δ by weighted least squares, and takes it out of the transform.
/// </summary>
internal sealed class SmallMotion
{
    // Lengths are in millimetres for a human head.
    private const double Blur = 5;
    private const double SmallestStep = 0.01;
    private const double SquareOfHalves = 20;

    private readonly HeadOutline head;
    private readonly Affine[] freedoms;
    private readonly Position[] points;
    private readonly float[] reference;
    private readonly float[] ones;

    // The columns of J, and then f and 1.
    private readonly float[][] columns;

    public SmallMotion(Volume image, HeadOutline head, double spacing)
    {
        var (grid, blurred) = (image.Grid, image.Blurred(Blur * head.Scale));
        var (indices, toIndex) = (RegistrationLevel.SamplePoints(grid, head, spacing), grid.Affine.Inverse());
        (this.head, freedoms) = (head, RegistrationLevel.RigidFreedoms(grid));
        points = Array.ConvertAll(indices, index => grid.Affine.Map(index) - head.Centre);
        reference = Array.ConvertAll(indices, index => (float)blurred.Sample(index, out _));
        ones = Array.ConvertAll(indices, _ => 1f);
        float Slope(Affine freedom, int i)
        {
            blurred.Sample(indices[i], out var gradient);
            return (float)gradient.Dot(toIndex.Turn(freedom.Map(points[i])));
        }

        var mean = reference.DefaultIfEmpty().Average();
        columns =
        [
            .. freedoms.Select(freedom => points.Select((_, i) => Slope(freedom, i)).ToArray()),
            Array.ConvertAll(reference, value => value - mean),
            ones,
        ];
    }

    /// <summary>Improves a transform, with equal weights for all points.</summary>
    public SampledVolume Fit(Volume volume, Affine start, int mostSteps)
    {
        var (blurred, change, inside) = (
            volume.Blurred(Blur * head.Scale),
            new float[points.Length],
            new float[points.Length]
        );
        for (var (step, transform) = (1, start); ; step++)
        {
            var toIndex = volume.Grid.Affine.Inverse().After(transform).After(AffineAlgebra.Shift(head.Centre));
            for (var i = 0; i < points.Length; i++)
            {
                var index = toIndex.Map(points[i]);
                (change[i], inside[i]) = RegistrationLevel.IsWellInside(volume.Grid, index)
                    ? ((float)blurred.Sample(index, out _) - reference[i], 1)
                    : (0, 0);
            }

            var coefficients = Solve(change, inside);
            var length = RegistrationLevel.Length(Velocity(coefficients), head);
            if (!(length >= SmallestStep * head.Scale && length < head.Radius) || step == mostSteps)
            {
                var overlap = TensorPrimitives.Sum<float>(inside) / points.Length;
                var misfit = double.IsFinite(length) ? Misfit(change, inside) : 1;
                return new(new(transform, misfit, overlap, length < SmallestStep * head.Scale), change, inside);
            }

            transform = Corrected(transform, coefficients);
        }
    }

    /// <summary>
    /// A weight for each point that keeps activity from passing for motion (Freire and Mangin, 2001). What motion does not
    /// explain at a point varies over time by some variance v. The weight is 1 / v², but no more than a typical bright point's.
    /// </summary>
    public float[] Weights(IReadOnlyList<SampledVolume> volumes, int rounds, Execution execution)
    {
        var weights = ones;
        for (var round = 0; round < rounds; round++)
        {
            var residuals = execution.Map(volumes.Count, t => Residual(volumes[t], weights));
            var (sums, squares) = (new float[points.Length], new float[points.Length]);
            foreach (var residual in residuals)
            {
                TensorPrimitives.Add(sums, residual, sums);
                TensorPrimitives.MultiplyAdd<float>(residual, residual, squares, squares);
            }

            double[] variances = [.. sums.Zip(squares, (sum, square) => square - ((double)sum * sum / volumes.Count))];
            var typical = Descriptive.Median(variances.Where((_, i) => columns[^2][i] >= 0));
            weights =
                typical > 0
                    ? Array.ConvertAll(variances, v => (float)Math.Pow(typical / Math.Max(v, typical), 2))
                    : ones;
        }

        return weights;
    }

    /// <summary>The weights of the points in the white, or else the black, squares of a three-dimensional chessboard.</summary>
    public float[] Half(float[] weights, bool white)
    {
        int Square(double x) => (int)Math.Floor(x / (SquareOfHalves * head.Scale));
        return
        [
            .. points.Zip(weights, (p, weight) =>
                int.IsEvenInteger(Square(p.X) + Square(p.Y) + Square(p.Z)) == white ? weight : 0
            ),
        ];
    }

    /// <summary>A volume's transform after one more step, with these weights.</summary>
    public Affine Refined(SampledVolume volume, float[] weights) =>
        Corrected(volume.Fit.Transform, Solve(volume.Change, Times(weights, volume.Inside)));

    private static float[] Times(float[] x, float[] y)
    {
        var product = new float[x.Length];
        TensorPrimitives.Multiply<float>(x, y, product);
        return product;
    }

    /// <summary>δ, s and o. They are not finite if the points cannot fix them.</summary>
    private double[] Solve(float[] change, float[] weights)
    {
        var (normal, right) = (
            CreateMatrix.Dense<double>(columns.Length, columns.Length),
            CreateVector.Dense<double>(columns.Length)
        );
        var weighted = new float[change.Length];
        for (var j = 0; j < columns.Length; j++)
        {
            TensorPrimitives.Multiply<float>(columns[j], weights, weighted);
            right[j] = Simd.Dot(weighted, change);
            for (var k = 0; k <= j; k++)
            {
                normal[j, k] = normal[k, j] = Simd.Dot(weighted, columns[k]);
            }
        }

        return [.. normal.LU().Solve(right)];
    }

    private Affine Velocity(double[] coefficients) =>
        freedoms
            .Zip(coefficients)
            .Aggregate(default(Affine), (sum, term) => sum.Plus(-term.Second / (1 + coefficients[^2]), term.First));

    private Affine Corrected(Affine transform, double[] coefficients) =>
        transform.After(Velocity(coefficients).Exp().About(head.Centre));

    private float[] Residual(SampledVolume volume, float[] weights)
    {
        float[] residual = [.. volume.Change];
        foreach (var (column, coefficient) in columns.Zip(Solve(volume.Change, Times(weights, volume.Inside))))
        {
            Simd.AddScaled(column, (float)-coefficient, residual);
        }

        return Times(residual, volume.Inside);
    }

    /// <summary>1 − r², for the correlation r of the volume with the reference.</summary>
    private double Misfit(float[] change, float[] inside)
    {
        var (count, fixedValues, moving) = (
            TensorPrimitives.Sum<float>(inside),
            Times(columns[^2], inside),
            new float[change.Length]
        );
        TensorPrimitives.Add<float>(fixedValues, change, moving);
        double Covariance(float[] x, float[] y) =>
            Simd.Dot(x, y) - ((double)TensorPrimitives.Sum<float>(x) * TensorPrimitives.Sum<float>(y) / count);
        return 1
            - (
                Math.Pow(Covariance(fixedValues, moving), 2)
                / Covariance(fixedValues, fixedValues)
                / Covariance(moving, moving)
            );
    }
}
