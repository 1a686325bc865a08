using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;

namespace FmriSvm.Imaging.Registration;

/// <summary>Where the head is in an image, and how large. Registration takes all its lengths from this, so that it suits any species.</summary>
internal sealed class HeadOutline
{
    private const int MostVoxelsAlongAnAxis = 64;
    private const int FewestVoxels = 27;

    private readonly Volume nearness;

    public HeadOutline(Volume image, string name)
    {
        var grid = image.Grid;
        static (int Step, int Count) Thin(int size)
        {
            var step = ((size - 1) / MostVoxelsAlongAnAxis) + 1;
            return (step, ((size - 1) / step) + 1);
        }

        var (x, y, z) = (Thin(grid.SizeX), Thin(grid.SizeY), Thin(grid.SizeZ));
        var coarse = new Grid(x.Count, y.Count, z.Count, grid.Affine.After(Affine.Scaling(x.Step, y.Step, z.Step)));
        ImmutableArray<double> values =
        [
            .. Enumerable
                .Range(0, coarse.Count)
                .Select(coarse.VoxelAt)
                .Select(v => (double)image.Data[grid.OffsetOf(new(v.X * x.Step, v.Y * y.Step, v.Z * z.Step))]),
        ];
        if (
            !BrainMask.ShowsAnatomy(values)
            || values.Min() == values.Max()
            || BrainMask.Head(coarse, [.. values]) is var head
                && new Mask(coarse, offset => head[offset]) is not { Count: >= FewestVoxels } brain
        )
        {
            throw new RegistrationFailedException(
                $"The {name} shows no head to register: it is blank, tiny, or has had its mean removed."
            );
        }

        Position[] places = [.. Enumerable.Range(0, brain.Count).Select(brain.PositionOf)];
        Centre = 1.0 / places.Length * places.Aggregate((sum, place) => sum + place);
        Radius = Math.Sqrt(places.Average(place => (place - Centre).Dot(place - Centre)));
        nearness = new Volume(coarse, brain.Unmask(_ => 1f)).Blurred(16 * Scale);
    }

    public Position Centre { get; }

    /// <summary>The RMS distance from the centre, in millimetres.</summary>
    public double Radius { get; }

    /// <summary>The head's radius divided by that of an adult human brain.</summary>
    public double Scale => Radius / BrainMask.HumanRadius;

    /// <summary>Whether a place is in the head or, for a human one, within about 10 mm of it.</summary>
    public bool IsNear(Position place) => nearness.Extended(place) > 0.05;
}
