using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Registration;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Cleaning;

/// <summary>
/// The voxels of a run that hold white matter or fluid and next to no grey matter, so that their courses show noise alone.
/// A T1 image is sorted into three classes by its intensity. White matter is the brightest class, and the fluid is the
/// darkest where that lies deep in the brain.
/// </summary>
/// <param name="White">The voxels of white matter, numbered as in the mask.</param>
/// <param name="Fluid">Those of cerebrospinal fluid, chiefly the ventricles.</param>
public sealed record Tissues(ImmutableArray<int> White, ImmutableArray<int> Fluid)
{
    // In millimetres, for a human brain: the rim that may hold skull, the depth at which sulci end, and the coil's bias field.
    private const double Rim = 6;
    private const double Depth = 20;
    private const double FieldWidth = 40;
    private const int Rounds = 3;

    // A voxel counts if this share of it is the tissue. Narrow ventricles have few such voxels, and then the purest serve.
    private const double PureWhite = 0.95;
    private const double PureFluid = 0.75;
    private const double Mostly = 0.5;
    private const int WantedVoxels = 20;
    private const int FewestVoxels = 6;

    /// <summary>The tissues; null if the image shows too little of either.</summary>
    /// <param name="t1">The subject's anatomy, or a template.</param>
    /// <param name="toT1">From the mask's world to that image's.</param>
    /// <param name="mask">The run's brain.</param>
    /// <param name="blur">The FWHM in millimetres by which the run was smoothed, or may be out of place.</param>
    public static Tissues? Find(Volume t1, Affine toT1, Mask mask, double blur)
    {
        var edge = mask.Grid.MeanEdge;
        var grid = Reslicing.WithVoxelSize(mask.Grid, Math.Max(edge / 2, Math.Min(edge, 1.5)));
        var image = t1.Filled().Coarser(grid.MeanEdge).On(grid, toT1).Data;
        var inMask = new Volume(mask.Grid, mask.Unmask(_ => 1f)).On(grid, AffineAlgebra.Identity).Data;
        var brain = Morphology.Filled(grid, [.. inMask.Zip(image, (share, value) => share > 0.5 && value > 0)]);
        var (inner, deep) = (Morphology.Eroded(grid, brain, Rim), Morphology.Eroded(grid, brain, Depth));
        var voxels = Indexing.Where(grid.Count, offset => inner[offset]);
        if (voxels is [])
        {
            return null;
        }

        var classes = Classes(grid, image, voxels);
        ImmutableArray<int> Purest(double pure, Func<int, bool> isTissue)
        {
            var indicator = Enumerable.Range(0, grid.Count).Select(offset => isTissue(offset) ? 1f : 0).ToArray();
            var share = new Volume(grid, indicator).Blurred(Math.Sqrt((edge * edge) + (blur * blur)));
            return
            [
                .. Enumerable
                    .Range(0, mask.Count)
                    .Select(voxel => (Voxel: voxel, Share: share.Blended(mask.PositionOf(voxel))))
                    .Where(one => one.Share > Mostly)
                    .OrderByDescending(one => one.Share)
                    .TakeWhile((one, rank) => one.Share >= pure || rank < WantedVoxels)
                    .Select(one => one.Voxel)
                    .Order(),
            ];
        }

        var found = new Tissues(
            Purest(PureWhite, offset => classes[offset] == 2),
            Purest(PureFluid, offset => deep[offset] && classes[offset] == 0)
        );
        return Math.Min(found.White.Length, found.Fluid.Length) >= FewestVoxels ? found : null;
    }

    /// <summary>
    /// The class of some voxels, from 0 for the darkest to 2, and −1 for all others. Each round moves the classes' means as
    /// k-means does, and then takes the bias field as the local mean of the tissue's intensity over that of its class.
    /// </summary>
    private static int[] Classes(Grid grid, float[] image, int[] voxels)
    {
        var (values, classes) = (Array.ConvertAll(voxels, offset => (double)image[offset]), new int[grid.Count]);
        Array.Fill(classes, -1);
        var median = Descriptive.Median(values);
        double[] means = [0.4 * median, 0.85 * median, 1.15 * median];
        for (var round = 0; ; round++)
        {
            for (var step = 0; step < 5; step++)
            {
                var (sums, counts) = (new double[3], new int[3]);
                foreach (var (k, value) in values.Index())
                {
                    var own = (2 * value > means[0] + means[1] ? 1 : 0) + (2 * value > means[1] + means[2] ? 1 : 0);
                    (classes[voxels[k]], sums[own], counts[own]) = (own, sums[own] + value, counts[own] + 1);
                }

                means = [.. means.Select((mean, own) => counts[own] > 0 ? sums[own] / counts[own] : mean)];
            }

            if (round == Rounds)
            {
                return classes;
            }

            float[] Nearby(Func<int, double> value) =>
                new Volume(grid, classes.Select((own, offset) => own > 0 ? (float)value(offset) : 0).ToArray())
                    .Blurred(FieldWidth)
                    .Data;
            var (measured, expected) = (Nearby(offset => image[offset]), Nearby(offset => means[classes[offset]]));
            values = Array.ConvertAll(voxels, offset =>
                measured[offset] > 0 ? (double)image[offset] * expected[offset] / measured[offset] : image[offset]
            );
        }
    }
}
