using System.Runtime.CompilerServices;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Images;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Reports.Figures;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Reports.Brains;

/// <summary>
/// A map over a mean image, as the bytes that the mosaic and the viewer both paint. A voxel's level is 0 where nothing is
/// drawn, 3 for a seed, 8 to 127 for negative values of a signed map, and 128 to 255 otherwise.
/// </summary>
internal sealed record Overlay
{
    private const byte SeedLevel = 3;

    private readonly double low;
    private readonly double high;
    private readonly double lowest;
    private readonly double highest;
    private readonly bool signed;
    private Mosaic? mosaic;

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
        Position[] places = [.. inSeed.Select(mask.PositionOf)];
        var sum = places.Aggregate(default(Position), (a, b) => a + b);
        Seed = places is [] ? null : places.MinBy(place => (place - (1.0 / places.Length * sum)).Length);
        (Space, Mask, Name, this.signed) = (space, mask, name, signed);
        double Size(double value) => signed ? Math.Abs(value) : value;
        var shown = Array.ConvertAll(Indexing.Where(values.Length, voxel => drawn[voxel]), voxel => values[voxel]);
        double[] sizes = [.. shown.Select(Size).Order()];

        // The scale ends at the 98th percentile, so that a few extreme voxels do not compress the colours of the rest.
        (low, high) = sizes is [] ? (double.NaN, double.NaN) : (sizes[0], sizes[(int)(0.98 * sizes.Length)]);
        (lowest, highest) = shown is [] ? (double.NaN, double.NaN) : (shown.Min(), shown.Max());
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

    public ImageSpace Space { get; private init; }

    public Mask Mask { get; private init; }

    public string Name { get; }

    /// <summary>The seed's voxel that is nearest to its middle; null without a seed.</summary>
    public Position? Seed { get; }

    /// <summary>What positions are measured in, such as "MNI space"; null if that is not known.</summary>
    public string? Coordinates { get; init; }

    public ImmutableArray<byte> Grey { get; private init; }

    public ImmutableArray<byte> Levels { get; private init; }

    public ImmutableArray<float> Values { get; private init; }

    /// <summary>The map in slices.</summary>
    public Mosaic Mosaic => mosaic ??= new(this);

    /// <summary>The same map over a sharper image. Large voxels are cut in two along each axis, and keep their values.</summary>
    /// <param name="background">Gives the image on the new grid.</param>
    public Overlay Over(Func<Grid, ImmutableArray<float>> background)
    {
        const int MostVoxels = 4_000_000;
        var own = Space.Grid;
        var parts = 8L * own.Count <= MostVoxels ? 2 : 1;
        var (edge, shift) = (1.0 / parts, -(parts - 1) / (2.0 * parts));
        var toOwn = Affine.Scaling(edge, edge, edge) with { Origin = new(shift, shift, shift) };
        var grid = new Grid(parts * own.SizeX, parts * own.SizeY, parts * own.SizeZ, own.Affine.After(toOwn));
        int Source(VoxelIndex voxel) => own.OffsetOf(new(voxel.X / parts, voxel.Y / parts, voxel.Z / parts));
        return On(grid, [.. Enumerable.Range(0, grid.Count).Select(grid.VoxelAt).Select(Source)], background(grid));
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
        return On(volume, sources, [.. sources.Select(source => source < 0 ? 0f : Grey[source])]);
    }

    /// <summary>A colour bar for each sign that is drawn, and the seed's colour. Where values go beyond a bar, its end says how far.</summary>
    public Html Legend()
    {
        static Html Rgb(int stop) => $"rgb({Palette[stop].Red} {Palette[stop].Green} {Palette[stop].Blue})";
        static string Number(double value) => Invariant($"{value:G3}");
        static Html Bar(string from, string to, int stop) =>
            $"""<span class="scale">{from} <i style="background:linear-gradient(90deg,{Rgb(stop)},{Rgb(stop + 1)})"></i> {to}</span>""";
        var (cool, warm) = (
            Bar(lowest < -high ? $"≤ {Number(-high)} (down to {Number(lowest)})" : Number(-high), Number(-low), 3),
            Bar(Number(low), highest > high ? $"≥ {Number(high)} (up to {Number(highest)})" : Number(high), 5)
        );
        var bars = double.IsNaN(low)
            ? default
            : Html.Of(
                $"{Name}: {(signed && lowest < 0 ? cool : default)} {(!signed || highest >= 0 ? warm : default)}"
            );
        return Seed is { } seed
            ? Html.Of(
                $"""{bars} <span class="scale"><span class="seed" style="background:{Rgb(1)}"></span>{Viewer.Button("the seed", seed)}</span>"""
            )
            : bars;
    }

    /// <summary>A voxel's colour, which is grey where nothing is drawn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Colour ColourAt(int offset) =>
        Levels[offset] is > 0 and var level ? ColourOf(level) : Colour.Grey(Grey[offset]);

    private static Colour ColourOf(int level)
    {
        static Colour Stop(int k) => new(Palette[k].Red, Palette[k].Green, Palette[k].Blue);
        var k =
            level == SeedLevel ? 1
            : level < 128 ? 3
            : 5;
        return Stop(k)
            .Towards(Stop(k + 1), (double)(level - Palette[k].Level) / (Palette[k + 1].Level - Palette[k].Level));
    }

    /// <summary>The same map on a grid whose voxels come from these offsets, or from none where the offset is −1.</summary>
    private Overlay On(Grid grid, int[] sources, ImmutableArray<float> background)
    {
        var inside = Mask.Unmask(_ => true);
        var mask = new Mask(grid, offset => sources[offset] >= 0 && inside[sources[offset]]);
        return this with
        {
            Space = Space with { Grid = grid, Surface = null },
            Mask = mask,
            mosaic = null,
            Levels = [.. Array.ConvertAll(sources, source => source < 0 ? default : Levels[source])],
            Values = [.. Array.ConvertAll(sources, source => source < 0 ? 0 : Values[source])],
            Grey = Shades(ImmutableArray.CreateRange(background, value => Math.Max(value, float.Epsilon)), mask),
        };
    }

    /// <summary>
    /// Grey levels from black at zero to light grey at the mask's 99th percentile. Demeaned data show no anatomy, so the mask
    /// is drawn instead.
    /// </summary>
    private static ImmutableArray<byte> Shades(ImmutableArray<float> mean, Mask mask)
    {
        const int Light = 215;
        var inside = Array.FindAll([.. ImmutableArray.CreateRange(mask.Offsets, offset => mean[offset])], value =>
            Math.Abs(value) > 0
        );
        float Quantile(int place) => inside is [] ? 0 : Selection.At<float>(inside, place);
        var bright = Quantile((int)(0.99 * inside.Length));
        return Quantile(inside.Length / 20) > 0
            ? ImmutableArray.CreateRange(mean, value =>
                value > 0 ? (byte)Math.Min(255, Light * value / bright) : (byte)0
            )
            : mask.Unmask(_ => (byte)(Light / 2));
    }
}
