using FmriSvm.Experiments.RealScans;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.Groups;

/// <summary>Real subjects' maps, on the voxels that half of them have. NaN marks a missing voxel.</summary>
internal sealed record RealGroup(string Name, Mask Mask, float[][] Subjects)
{
    /// <summary>Some axial slices from the middle of the 16 subjects of `faces`.</summary>
    public static RealGroup Faces(Laboratory laboratory, int slices) =>
        Load("faces", Path.Combine(laboratory.Data, "faces"), 1, slices);

    /// <summary>The same of the 21 studies of `pain21`, at every second voxel, which makes them 4 mm wide.</summary>
    public static RealGroup Pain(Laboratory laboratory, int slices) =>
        Load("pain21", Path.Combine(laboratory.Data, "pain21", "t"), 2, slices);

    /// <summary>The group with each value changed by a function of the value, the subject and the voxel.</summary>
    public RealGroup With(Func<float, int, int, double> change) =>
        this with
        {
            Subjects = [.. Subjects.Select((map, s) => map.Select((value, v) => (float)change(value, s, v)).ToArray())],
        };

    /// <summary>The subjects in a random order.</summary>
    public RealGroup Shuffled(SplitMix64 random) =>
        this with
        {
            Subjects = [.. random.Shuffled([.. Enumerable.Range(0, Subjects.Length)]).Select(s => Subjects[s])],
        };

    /// <summary>The subjects in a random order and with random signs. Their noise stays real, and no effect is left.</summary>
    public RealGroup WithoutEffect(SplitMix64 random)
    {
        var signs = Array.ConvertAll(Subjects, _ => (2 * random.NextIndex(2)) - 1);
        return Shuffled(random).With((value, s, _) => signs[s] * value);
    }

    /// <summary>At each voxel, the geometric mean of its standard deviation over subjects and the median voxel's.</summary>
    public double[] Deviations()
    {
        double[] own =
        [
            .. Subjects[0].Select((_, v) => Subjects.Select(map => map[v]).Where(float.IsFinite).StandardDeviation()),
        ];
        var median = own.Median();
        return Array.ConvertAll(own, deviation => Math.Sqrt(deviation * median));
    }

    /// <summary>Four regions of an expected t, blurred by a standard deviation of 1.1 voxels unless they are sharp.</summary>
    public double[] Regions(PlantedShape shape, double t, SplitMix64 random) =>
        Planting.Heights(Mask.Domain, shape, t, 1, random, blurVoxels: 1.1);

    public GroupData Data(GroupDesign design)
    {
        void Read(int subject, int first, Span<Estimate> into)
        {
            for (var k = 0; k < into.Length; k++)
            {
                into[k] = new(Subjects[subject][first + k], 0);
            }
        }

        return new(Mask.Domain, design, Read) { HasVariances = false };
    }

    private static RealGroup Load(string name, string folder, int step, int slices)
    {
        var files = Directory
            .GetFiles(folder, "*.nii.gz")
            .Order(StringComparer.Ordinal)
            .Select(path => ImageFile.Open(path, null))
            .ToArray();
        var whole = files[0].Space.Grid;
        var (edge, depth) = (step * whole.VoxelSize.X, Math.Min(slices, whole.SizeZ / step));
        var grid = new Grid(whole.SizeX / step, whole.SizeY / step, depth, Affine.Scaling(edge, edge, edge));
        int Source(VoxelIndex voxel) =>
            whole.OffsetOf(
                new(step * voxel.X, step * voxel.Y, (step * voxel.Z) + ((whole.SizeZ - (step * depth)) / 2))
            );
        int[] sources = [.. Enumerable.Range(0, grid.Count).Select(grid.VoxelAt).Select(Source)];
        float[][] maps =
        [
            .. files
                .Select(file => file.ReadVolume())
                .Select(volume =>
                    Array.ConvertAll(sources, offset => Math.Abs(volume[offset]) > 1e-6 ? volume[offset] : float.NaN)
                ),
        ];
        var mask = new Mask(grid, offset => 2 * maps.Count(map => float.IsFinite(map[offset])) >= maps.Length);
        return new(name, mask, Array.ConvertAll(maps, map => mask.Offsets.Select(offset => map[offset]).ToArray()));
    }
}
