using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Imaging.Registration;

/// <summary>The result of a registration at one blur level.</summary>
/// <param name="Transform">From the fixed image's world to the moving image's.</param>
/// <param name="Misfit">The share of the moving image's variance that the fixed image leaves unexplained.</param>
/// <param name="Overlap">The share of the fixed image's head that falls in the moving image's box.</param>
/// <param name="Settled">False if the steps ran out, or if the images gave nothing to go by.</param>
internal sealed record Alignment(Affine Transform, double Misfit, double Overlap, bool Settled);

/// <summary>
/// One blur level of a registration. With m the moving image at the transformed sample points and P the intensity model's
/// projection, it minimises c = ‖Pm‖² / ‖m − m̄‖². A Gauss-Newton step solves JᵀPJ δ = c Jᵀ(m − m̄) − JᵀPm, is composed with
/// the transform, and is halved until c falls.
/// </summary>
internal sealed class RegistrationLevel
{
    private const int MostSteps = 100;
    private const int FewestPoints = 24;

    // The search has converged when a step moves the surface of a human-sized head by less than this, in millimetres.
    private const double SmallestStep = 0.01;

    // It has also converged when so many steps have not lowered the misfit by this share. Sample points that leave and enter the
    // field of view can keep it stepping to and fro.
    private const int Patience = 10;
    private const double LeastProgress = 1e-3;

    private readonly HeadOutline head;
    private readonly Func<double[], Action<double[]>> model;
    private readonly Position[] points;
    private readonly double[] values;

    /// <summary>The blur and the spacing of the sample points are in millimetres for a human head.</summary>
    public RegistrationLevel(
        Volume image,
        HeadOutline head,
        double fwhm,
        double spacing,
        Func<double[], Action<double[]>> model
    )
    {
        (this.head, this.model, Fwhm) = (head, model, fwhm * head.Scale);
        var (blurred, indices) = (image.Blurred(Fwhm), SamplePoints(image.Grid, head, spacing));
        points = Array.ConvertAll(indices, index => image.Grid.Affine.Map(index) - head.Centre);
        values = Array.ConvertAll(indices, index => blurred.Sample(index, out _));
    }

    /// <summary>The blur that the moving image needs, in millimetres.</summary>
    public double Fwhm { get; }

    /// <summary>
    /// The voxel indices of points in and around the head. Interpolation smooths noise least at voxel centres, which would bias
    /// a fit towards half-voxel shifts. Scattering the points removes that bias.
    /// </summary>
    public static Position[] SamplePoints(Grid grid, HeadOutline head, double spacing)
    {
        var random = new SplitMix64(1);
        IEnumerable<Func<double>> Along(int size, double voxel)
        {
            var step = Math.Min(spacing * head.Scale / voxel, (size - 1) / 4.0);
            return Enumerable
                .Range(0, size == 1 ? 1 : (int)((size - 1) / step))
                .Select(k => (Func<double>)(() => step * (k + random.NextUniform())));
        }

        return
        [
            .. from z in Along(grid.SizeZ, grid.VoxelSize.Z)
            from y in Along(grid.SizeY, grid.VoxelSize.Y)
            from x in Along(grid.SizeX, grid.VoxelSize.X)
            let index = new Position(x(), y(), z())
            where IsWellInside(grid, index) && head.IsNear(grid.Affine.Map(index))
            select index,
        ];
    }

    /// <summary>How far a velocity field moves the surface of a head that is centred on the origin, at most.</summary>
    public static double Length(Affine velocity, HeadOutline head) =>
        velocity.Origin.Length
        + (head.Radius * (velocity.StepX.Length + velocity.StepY.Length + velocity.StepZ.Length));

    /// <summary>The velocity fields of rigid motion on a grid: six, or the three that keep a single slice in its plane.</summary>
    public static Affine[] RigidFreedoms(Grid grid)
    {
        int[] sizes = [grid.SizeX, grid.SizeY, grid.SizeZ];
        Position[] axes = [.. grid.Affine.Steps().Where((_, axis) => sizes[axis] > 1)];
        Position[] turns =
            axes is [var u, var v] ? [u.Cross(v)]
            : axes.Length == 3 ? axes
            : [];
        return [.. axes.Select(axis => default(Affine) with { Origin = axis }), .. turns.Select(AffineAlgebra.Spin)];
    }

    /// <summary>The twelve velocity fields of affine maps.</summary>
    public static Affine[] AffineFreedoms() =>
        [
            .. from e in AffineAlgebra.Identity.Steps()
            from freedom in (Affine[])
                [new() { Origin = e }, new() { StepX = e }, new() { StepY = e }, new() { StepZ = e }]
            select freedom,
        ];

    /// <summary>Improves a transform along the given velocity fields, for a moving image that is blurred already.</summary>
    public Alignment Fit(Volume moving, Affine start, Affine[] freedoms, int mostSteps = MostSteps)
    {
        // From centred millimetres to the moving image's voxel indices.
        var toIndex = moving.Grid.Affine.Inverse().After(start).After(AffineAlgebra.Shift(head.Centre));
        var (misfit, overlap, settled) = (1.0, 0.0, false);
        var (lowest, lowered) = (double.PositiveInfinity, 0);
        for (var step = 0; step < mostSteps && !settled; step++)
        {
            // The points are chosen before each step, so that its trials are compared on the same ones.
            var inside = Indexing.Where(points.Length, i => IsWellInside(moving.Grid, toIndex.Map(points[i])));
            overlap = (double)inside.Length / Math.Max(1, points.Length);
            if (inside.Length < FewestPoints)
            {
                break;
            }

            var (used, project) = (points.Gather(inside), model(values.Gather(inside)));
            (misfit, var velocity) = Direction(moving, toIndex, used, project, freedoms);
            var length = Length(velocity, head);
            if (!double.IsFinite(length))
            {
                misfit = 1;
                break;
            }

            (lowest, lowered) = misfit < (1 - LeastProgress) * lowest ? (misfit, step) : (lowest, lowered);
            settled = true;
            for (
                var share = Math.Min(1, head.Radius / 2 / length);
                share * length > SmallestStep * head.Scale;
                share /= 2
            )
            {
                var trial = toIndex.After(default(Affine).Plus(share, velocity).Exp());
                if (Misfit(Array.ConvertAll(used, point => moving.Sample(trial.Map(point), out _)), project) < misfit)
                {
                    (toIndex, settled) = (trial, step - lowered >= Patience);
                    break;
                }
            }
        }

        return new(
            moving.Grid.Affine.After(toIndex).After(AffineAlgebra.Shift(-1 * head.Centre)),
            misfit,
            overlap,
            settled
        );
    }

    /// <summary>
    /// How far beyond the outermost voxel centres a sample point may lie along each axis. Those voxels are blurred with their own
    /// mirror image, so they are left out where enough remain.
    /// </summary>
    public static Position Margin(Grid grid) => new(Margin(grid.SizeX), Margin(grid.SizeY), Margin(grid.SizeZ));

    private static double Margin(int size) =>
        size switch
        {
            1 => double.PositiveInfinity,
            < 10 => 0,
            _ => -1,
        };

    private static bool IsWellInside(Grid grid, Position index)
    {
        static bool Within(double x, int size) => x >= -Margin(size) && x <= size - 1 + Margin(size);
        return Within(index.X, grid.SizeX) && Within(index.Y, grid.SizeY) && Within(index.Z, grid.SizeZ);
    }

    /// <summary>Returns the misfit c, and overwrites m with the residual Pm.</summary>
    private static double Misfit(double[] sampled, Action<double[]> project)
    {
        var total = Simd.Dot(IntensityModel.Centre(sampled), sampled);
        project(sampled);
        return Simd.Dot(sampled, sampled) / total;
    }

    private static (double Misfit, Affine Velocity) Direction(
        Volume moving,
        Affine toIndex,
        Position[] used,
        Action<double[]> project,
        Affine[] freedoms
    )
    {
        var sampled = new double[used.Length];
        var jacobian = Array.ConvertAll(freedoms, _ => new double[used.Length]);
        for (var i = 0; i < used.Length; i++)
        {
            sampled[i] = moving.Sample(toIndex.Map(used[i]), out var slope);
            var gradient = new Position(slope.Dot(toIndex.StepX), slope.Dot(toIndex.StepY), slope.Dot(toIndex.StepZ));
            for (var k = 0; k < freedoms.Length; k++)
            {
                jacobian[k][i] = gradient.Dot(freedoms[k].Map(used[i]));
            }
        }

        var residual = sampled.ToArray();
        var misfit = Misfit(residual, project);
        IntensityModel.Centre(sampled);
        var descent = CreateVector.Dense(jacobian.Length, k =>
            (misfit * Simd.Dot(jacobian[k], sampled)) - Simd.Dot(jacobian[k], residual)
        );
        Array.ForEach(jacobian, project);
        var step = CreateMatrix
            .Dense(jacobian.Length, jacobian.Length, (j, k) => Simd.Dot(jacobian[j], jacobian[k]))
            .LU()
            .Solve(descent);
        return (
            misfit,
            freedoms.Zip(step).Aggregate(default(Affine), (sum, term) => sum.Plus(term.Second, term.First))
        );
    }
}
