using System.Buffers;
using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Registration;

/// <summary>A volume at the sample points, where a transform has put them.</summary>
/// <param name="Fit">The transform, and how well the volume fits under it.</param>
/// <param name="Change">Its values less the reference's; zero outside.</param>
/// <param name="Outside">The points that have left the field of view.</param>
internal sealed record SampledVolume(Alignment Fit, float[] Change, int[] Outside);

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
    private readonly Points packed;
    private readonly float[] reference;
    private readonly WeightedColumns equal;

    // The columns of J, and then f and 1.
    private readonly float[][] columns;

    public SmallMotion(Volume image, HeadOutline head, double spacing)
    {
        var (grid, blurred) = (image.Grid, image.Blurred(Blur * head.Scale));
        var (indices, toIndex) = (RegistrationLevel.SamplePoints(grid, head, spacing), grid.Affine.Inverse());
        (this.head, freedoms) = (head, RegistrationLevel.RigidFreedoms(grid));
        points = Array.ConvertAll(indices, index => grid.Affine.Map(index) - head.Centre);
        reference = Array.ConvertAll(indices, index => (float)blurred.Sample(index, out _));
        packed = new(points);
        float Slope(Affine freedom, int i)
        {
            blurred.Sample(indices[i], out var gradient);
            return (float)gradient.Dot(toIndex.Turn(freedom.Map(points[i])));
        }

        var (mean, ones) = (reference.DefaultIfEmpty().Average(), Array.ConvertAll(indices, _ => 1f));
        columns =
        [
            .. freedoms.Select(freedom => points.Select((_, i) => Slope(freedom, i)).ToArray()),
            Array.ConvertAll(reference, value => value - mean),
            ones,
        ];
        equal = new(columns, ones);
    }

    /// <summary>Improves a transform, with equal weights for all points.</summary>
    public SampledVolume Fit(Volume volume, Affine start, int mostSteps)
    {
        var (blurred, change) = (ArrayPool<float>.Shared.Rent(volume.Grid.Count), new float[points.Length]);
        volume.Blur(Blur * head.Scale, blurred);
        var image = new Trilinear(volume.Grid, blurred, RegistrationLevel.Margin(volume.Grid), float.NaN);
        for (var (step, transform) = (1, start); ; step++)
        {
            var toIndex = volume.Grid.Affine.Inverse().After(transform).After(AffineAlgebra.Shift(head.Centre));
            image.Sample(packed, toIndex, change);
            TensorPrimitives.Subtract<float>(change, reference, change);
            var outside = ClearMissing(change);
            var coefficients = equal.Solve(change, outside);
            var length = RegistrationLevel.Length(Velocity(coefficients), head);
            if (!(length >= SmallestStep * head.Scale && length < head.Radius) || step == mostSteps)
            {
                ArrayPool<float>.Shared.Return(blurred);
                var overlap = 1 - ((double)outside.Length / points.Length);
                var misfit = Misfit(change, outside) is var found && double.IsFinite(length + found) ? found : 1;
                return new(new(transform, misfit, overlap, length < SmallestStep * head.Scale), change, outside);
            }

            transform = Corrected(transform, coefficients);
        }
    }

    /// <summary>
    /// A weight for each point that keeps activity from passing for motion (Freire and Mangin, 2001). What motion does not
    /// explain at a point varies over time by some variance v. The weight is 1 / v², but no more than a typical bright point's.
    /// </summary>
    public WeightedColumns Weights(IReadOnlyList<SampledVolume> volumes, int rounds, Execution execution)
    {
        var weights = equal;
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
            float Weight(double v) => (float)Math.Pow(typical / Math.Max(v, typical), 2);
            weights = typical > 0 ? new(columns, Array.ConvertAll(variances, Weight)) : equal;
        }

        return weights;
    }

    /// <summary>The weights of the points in the white, or else the black, squares of a three-dimensional chessboard.</summary>
    public WeightedColumns Half(WeightedColumns whole, bool white)
    {
        int Square(double x) => (int)Math.Floor(x / (SquareOfHalves * head.Scale));
        float Kept(Position p, float weight) =>
            int.IsEvenInteger(Square(p.X) + Square(p.Y) + Square(p.Z)) == white ? weight : 0;
        return new(columns, [.. points.Zip(whole.Weights, Kept)]);
    }

    /// <summary>A volume's transform after one more step, with these weights.</summary>
    public Affine Refined(SampledVolume volume, WeightedColumns weights) =>
        Corrected(volume.Fit.Transform, weights.Solve(volume.Change, volume.Outside));

    /// <summary>Puts zero in place of each NaN, and returns where they were.</summary>
    private static int[] ClearMissing(float[] values)
    {
        List<int> missing = [];
        for (var i = 0; i < values.Length; i++)
        {
            if (float.IsNaN(values[i]))
            {
                values[i] = 0;
                missing.Add(i);
            }
        }

        return [.. missing];
    }

    private Affine Velocity(double[] coefficients) =>
        freedoms
            .Zip(coefficients)
            .Aggregate(default(Affine), (sum, term) => sum.Plus(-term.Second / (1 + coefficients[^2]), term.First));

    private Affine Corrected(Affine transform, double[] coefficients) =>
        transform.After(Velocity(coefficients).Exp().About(head.Centre));

    private float[] Residual(SampledVolume volume, WeightedColumns weights)
    {
        float[] residual = [.. volume.Change];
        foreach (var (column, coefficient) in columns.Zip(weights.Solve(volume.Change, volume.Outside)))
        {
            Simd.AddScaled(column, (float)-coefficient, residual);
        }

        Array.ForEach(volume.Outside, i => residual[i] = 0);
        return residual;
    }

    /// <summary>1 − r², for the correlation r of the volume with the reference.</summary>
    private double Misfit(float[] change, int[] outside)
    {
        var (count, fixedValues, moving) = (
            change.Length - outside.Length,
            columns[^2].ToArray(),
            new float[change.Length]
        );
        Array.ForEach(outside, i => fixedValues[i] = 0);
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
