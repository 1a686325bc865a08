using System.Buffers;
using System.Numerics.Tensors;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// One blur level of a registration by mutual information, I = Σ p(a, b) ln (p(a, b) / (p(a) p(b))), over the joint histogram of
/// a brain's values a and a whole head's values b at the same places. It needs no likeness of contrast, and no stripping of the
/// head: the fat of a T1 is as bright as its white matter, which defeats a cost that takes one image for a function of the other.
/// </summary>
internal sealed class InformationFit
{
    private const int Bins = 24;
    private const int MostSweeps = 200;

    private readonly HeadOutline outline;
    private readonly Volume head;
    private readonly Points points;
    private readonly int[] bins;
    private readonly double perBin;

    /// <param name="brain">A stripped image, which gives the sample points.</param>
    /// <param name="outline">Its outline.</param>
    /// <param name="head">The image that is searched.</param>
    /// <param name="fwhm">The blur of both, in millimetres for a human head.</param>
    /// <param name="count">About how many points to sample.</param>
    public InformationFit(Volume brain, HeadOutline outline, Volume head, double fwhm, int count)
    {
        (this.outline, this.head) = (outline, fwhm > 0 ? head.Blurred(fwhm * outline.Scale) : head);
        var (grid, blurred, random) = (brain.Grid, brain.Blurred(fwhm * outline.Scale), new SplitMix64(1));

        // The points reach a little beyond the brain, into the dark of the skull. They are scattered within their voxels,
        // for interpolation would otherwise favour some shifts.
        var near = brain.Blurred(5 * outline.Scale).Data;
        var least = 0.05 * Top(brain);
        var offsets = Learning.LinearAlgebra.Indexing.Where(near.Length, offset => near[offset] > least);
        double Jitter() => random.NextUniform() - 0.5;
        Position[] indices =
        [
            .. Enumerable
                .Range(0, count)
                .Select(k => grid.VoxelAt(offsets[(int)((k + random.NextUniform()) * offsets.Length / count)]))
                .Select(voxel => new Position(voxel.X + Jitter(), voxel.Y + Jitter(), voxel.Z + Jitter())),
        ];
        var top = Top(blurred);
        points = new(Array.ConvertAll(indices, index => grid.Affine.Map(index)));
        bins = Array.ConvertAll(indices, index =>
            (int)Math.Clamp(Bins * blurred.Sample(index, out _) / top, 0, Bins - 1)
        );
        perBin = Top(this.head) / (Bins - 1);
    }

    /// <summary>I for a transform from the brain's world to the head's. Beyond its box, the head counts as dark.</summary>
    public double Information(Affine transform)
    {
        var (joint, values) = (new double[Bins * Bins], ArrayPool<float>.Shared.Rent(points.Count));
        new Trilinear(head.Grid, head.Data, new(1, 1, 1), 0).Sample(
            points,
            head.Grid.Affine.Inverse().After(transform),
            values
        );
        var scale = 1 / perBin;
        for (var i = 0; i < bins.Length; i++)
        {
            // A value is shared between its two nearest bins, so that I changes smoothly with the transform.
            var place = double.MinNative(double.MaxNative(values[i] * scale, 0), Bins - 1.001);
            var bin = double.ConvertToIntegerNative<int>(place);
            joint[(bins[i] * Bins) + bin] += 1 - (place - bin);
            joint[(bins[i] * Bins) + bin + 1] += place - bin;
        }

        ArrayPool<float>.Shared.Return(values);
        var (rows, columns) = (new double[Bins], new double[Bins]);
        for (var cell = 0; cell < joint.Length; cell++)
        {
            rows[cell / Bins] += joint[cell];
            columns[cell % Bins] += joint[cell];
        }

        return Entropy(rows) + Entropy(columns) - Entropy(joint);
    }

    /// <summary>
    /// A compass search: each velocity field is tried both ways, and the step is halved when none helps. The steps are how
    /// far the surface of a human brain moves, in millimetres.
    /// </summary>
    public (Affine Transform, double Information) Fit(
        Affine start,
        Affine[] freedoms,
        double firstStep,
        double lastStep
    )
    {
        var best = (Transform: start, Information: Information(start));
        for (var (step, sweep) = (firstStep, 0); step >= lastStep && sweep < MostSweeps; sweep++)
        {
            var before = best.Information;
            foreach (var freedom in freedoms)
            {
                var speed = freedom.Origin.Length + (outline.Radius * freedom.Steps().Max(column => column.Length));
                var size = step * outline.Scale / speed;
                foreach (var sign in new[] { 1, -1 })
                {
                    var trial = best.Transform.After(
                        default(Affine).Plus(sign * size, freedom).Exp().About(outline.Centre)
                    );
                    if (Information(trial) is var information && information > best.Information)
                    {
                        best = (trial, information);
                        break;
                    }
                }
            }

            step /= best.Information > before ? 1 : 2;
        }

        return best;
    }

    private double Entropy(double[] counts)
    {
        var sum = 0.0;
        foreach (var count in counts)
        {
            sum -= count > 0 ? count / points.Count * Math.Log(count / points.Count) : 0;
        }

        return sum;
    }

    /// <summary>The top of an image's range: a high percentile of its brighter voxels, so that a few very bright ones do not count.</summary>
    private static double Top(Volume image)
    {
        var mean = TensorPrimitives.Average<float>(image.Data);
        return MathNet.Numerics.Statistics.ArrayStatistics.QuantileInplace(
            Array.FindAll(image.Data, value => value >= mean),
            0.99
        );
    }
}
