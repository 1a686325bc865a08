using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Reports.Brains;

/// <summary>
/// A map over a mean image, as the bytes that the mosaic and the viewer both paint. A voxel's level is 0 where nothing is
/// drawn, 3 for a seed, 8 to 127 for negative values of a signed map, and 128 to 255 otherwise.
/// </summary>
internal sealed class Overlay
{
    private const byte SeedLevel = 3;

    private readonly double low;
    private readonly double high;
    private readonly bool signed;

    /// <param name="space">Where the voxels lie.</param>
    /// <param name="mean">The image under the map, on the whole grid.</param>
    /// <param name="mask">The voxels that have values.</param>
    /// <param name="values">Their values.</param>
    /// <param name="drawn">Which of them get a colour.</param>
    /// <param name="name">What the values are.</param>
    /// <param name="signed">Whether the colour goes by size, with cool colours below zero.</param>
    /// <param name="seed">The voxels of a resting study's seed, which are drawn in green over the map.</param>
    public Overlay(
        ImageSpace space,
        ImmutableArray<float> mean,
        Mask mask,
        ImmutableArray<double> values,
        ImmutableArray<bool> drawn,
        string name,
        bool signed = false,
        IReadOnlyCollection<int>? seed = null
    )
    {
        var inSeed = seed?.ToHashSet() ?? [];
        var middle =
            1.0
            / Math.Max(1, inSeed.Count)
            * inSeed.Select(mask.PositionOf).Aggregate(default(Position), (a, b) => a + b);
        Seed = inSeed.Count == 0 ? null : inSeed.Select(mask.PositionOf).MinBy(place => (place - middle).Length);
        (Space, Mask, Name, this.signed) = (space, mask, name, signed);
        double Size(double value) => signed ? Math.Abs(value) : value;
        double[] sizes = [.. values.Where((_, voxel) => drawn[voxel]).Select(Size).Order()];

        // The scale ends at the 98th percentile, so that a few extreme voxels do not compress the colours of the rest.
        (low, high) = sizes is [] ? (double.NaN, double.NaN) : (sizes[0], sizes[(int)(0.98 * sizes.Length)]);
        byte Level(int voxel)
        {
            var share = high > low ? Math.Min(1, (Size(values[voxel]) - low) / (high - low)) : 1;
            return (byte)(
                inSeed.Contains(voxel) ? SeedLevel
                : !drawn[voxel] ? 0
                : signed && values[voxel] < 0 ? 127 - (119 * share)
                : 128 + (127 * share)
            );
        }

        (Levels, Values, Grey) = (mask.Unmask(Level), mask.Unmask(voxel => (float)values[voxel]), Shades(mean, mask));
    }

    private Overlay(Overlay coarse, Grid grid, int[] sources, ImmutableArray<float> background)
    {
        (Name, Seed, Coordinates, low, high, signed) = (
            coarse.Name,
            coarse.Seed,
            coarse.Coordinates,
            coarse.low,
            coarse.high,
            coarse.signed
        );
        var inside = coarse.Mask.Unmask(_ => true);
        (Space, Mask) = (
            coarse.Space with
            {
                Grid = grid,
                Surface = null,
            },
            new(grid, offset => sources[offset] >= 0 && inside[sources[offset]])
        );
        (Levels, Values) = (
            [.. sources.Select(source => source < 0 ? default : coarse.Levels[source])],
            [.. sources.Select(source => source < 0 ? 0 : coarse.Values[source])]
        );
        Grey = Shades([.. background.Select(value => Math.Max(value, float.Epsilon))], Mask);
    }

    /// <summary>The colours at some levels; those between are blended.</summary>
    public static ImmutableArray<(int Level, int Red, int Green, int Blue)> Palette { get; } =
    [
        (0, 0, 0, 0),
        (1, 0, 200, 80),
        (5, 0, 200, 80),
        (8, 130, 235, 255),
        (127, 20, 70, 230),
        (128, 220, 30, 10),
        (255, 255, 235, 60),
    ];

    public ImageSpace Space { get; }

    public Mask Mask { get; }

    public string Name { get; }

    /// <summary>The seed's voxel that is nearest to its middle; null without a seed.</summary>
    public Position? Seed { get; }

    /// <summary>What positions are measured in, such as "MNI space"; null if that is not known.</summary>
    public string? Coordinates { get; init; }

    public ImmutableArray<byte> Grey { get; }

    public ImmutableArray<byte> Levels { get; }

    public ImmutableArray<float> Values { get; }

    /// <summary>The same map over a sharper image. Large voxels are cut in two along each axis, and keep their values.</summary>
    /// <param name="background">Gives the image on the new grid.</param>
    public Overlay Over(Func<Grid, ImmutableArray<float>> background)
    {
        const int MostVoxels = 4_000_000;
        var (own, a) = (Space.Grid, Space.Grid.Affine);
        var parts = 8L * own.Count <= MostVoxels ? 2 : 1;
        var corner = a.Origin - ((parts - 1) / (2.0 * parts) * (a.StepX + a.StepY + a.StepZ));
        var grid = new Grid(
            parts * own.SizeX,
            parts * own.SizeY,
            parts * own.SizeZ,
            new(1.0 / parts * a.StepX, 1.0 / parts * a.StepY, 1.0 / parts * a.StepZ, corner)
        );
        int[] sources =
        [
            .. Enumerable
                .Range(0, grid.Count)
                .Select(grid.VoxelAt)
                .Select(v => own.OffsetOf(new(v.X / parts, v.Y / parts, v.Z / parts))),
        ];
        return new(this, grid, sources, background(grid));
    }

    /// <summary>The voxels of CIFTI data in their volume; null if none was analysed.</summary>
    public Overlay? Subcortex()
    {
        if (
            Space.Grid.Layout is not { Volume: { } volume } layout
            || Mask.Offsets.All(offset => layout[offset].Model.IsSurface)
        )
        {
            return null;
        }

        var sources = layout.OffsetsOfVoxels();
        return new(this, volume, sources, [.. sources.Select(source => source < 0 ? 0f : Grey[source])]);
    }

    /// <summary>The colour bars, unless the map is empty, and the seed's colour.</summary>
    public Html Legend()
    {
        static Html Colour(int stop) => $"rgb({Palette[stop].Red} {Palette[stop].Green} {Palette[stop].Blue})";
        static Html Bar(double from, double to, int stop) =>
            $"""<span class="scale">{from:G3} <i style="background:linear-gradient(90deg,{Colour(stop)},{Colour(stop + 1)})"></i> {to:G3}</span>""";
        var bars = double.IsNaN(low)
            ? default
            : Html.Of($"{Name}: {(signed ? Bar(-high, -low, 3) : default)} {Bar(low, high, 5)}");
        return Seed is { } seed
            ? Html.Of(
                $"""{bars} <span class="scale"><span class="seed" style="background:{Colour(1)}"></span>{Viewer.Button("the seed", seed)}</span>"""
            )
            : bars;
    }

    /// <summary>Writes a voxel's red, green and blue.</summary>
    public void Paint(int offset, Span<byte> pixel)
    {
        var level = Levels[offset];
        var (from, to) =
            level == SeedLevel ? (Palette[1], Palette[2])
            : level < 128 ? (Palette[3], Palette[4])
            : (Palette[5], Palette[6]);
        byte Blend(int a, int b) =>
            level == 0 ? Grey[offset] : (byte)(a + ((b - a) * (level - from.Level) / (to.Level - from.Level)));
        (pixel[0], pixel[1], pixel[2]) = (
            Blend(from.Red, to.Red),
            Blend(from.Green, to.Green),
            Blend(from.Blue, to.Blue)
        );
    }

    /// <summary>
    /// Grey levels from black at zero to light grey at the mask's 99th percentile. Demeaned data show no anatomy, so the mask
    /// is drawn instead.
    /// </summary>
    private static ImmutableArray<byte> Shades(ImmutableArray<float> mean, Mask mask)
    {
        const int Light = 215;
        float[] inside = [.. mask.Offsets.Select(offset => mean[offset]).Where(value => value != 0)];
        Array.Sort(inside);
        var bright = inside.ElementAtOrDefault((int)(0.99 * inside.Length));
        return inside.ElementAtOrDefault(inside.Length / 20) > 0
            ? ImmutableArray.CreateRange(mean, value =>
                value > 0 ? (byte)Math.Min(255, Light * value / bright) : (byte)0
            )
            : mask.Unmask(_ => (byte)(Light / 2));
    }
}
