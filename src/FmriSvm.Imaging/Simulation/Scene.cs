using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Simulation;

/// <summary>The form of a <see cref="Scene"/>'s active regions.</summary>
public enum SceneShape
{
    /// <summary>Three irregular blobs; the first responds 1.3 times as strongly.</summary>
    Blobs,

    /// <summary>Three ribbons two voxels thick; the first responds 1.3 times as strongly.</summary>
    Ribbons,

    /// <summary>Two blobs whose response falls from 2 times the scene's at the centre to 0.7 times at the rim.</summary>
    Graded,
}

/// <summary>A small simulated brain: an ellipsoid of about 4,500 voxels, 100 volumes, and blocks of 20 s.</summary>
/// <param name="Shape">The form of the active regions.</param>
/// <param name="Share">The share of voxels that are active.</param>
/// <param name="T">The expected t value of an active voxel.</param>
/// <param name="Noise">The noise.</param>
public sealed record Scene(SceneShape Shape, double Share, double T, Noise Noise)
{
    internal const int Volumes = 100;

    /// <summary>The 72 scenes on which methods are compared: every shape, three shares, four strengths, and white or smooth noise.</summary>
    public static ImmutableArray<Scene> Suite { get; } =
    [
        .. from shape in Enum.GetValues<SceneShape>()
        from share in new[] { 0.015, 0.06, 0.15 }
        from t in new[] { 2, 3, 5, 9 }
        from fwhm in new[] { 0, 1.5 }
        select new Scene(shape, share, t, new() { Fwhm = fwhm }),
    ];

    internal static Mask Brain { get; } = Regions.Ellipsoid((26, 26, 12), (13.2, 13.2, 6.2), 3);

    /// <summary>One draw of the regions and the noise.</summary>
    public Phantom Create(ulong seed)
    {
        var (random, t) = (new SplitMix64(seed), new double[Brain.Count]);
        var places =
            Shape == SceneShape.Ribbons
                ? [(0.5, 0.5), (0.5, 0.26), (0.5, 0.74)]
                : Regions.Around(Shape == SceneShape.Blobs ? 3 : 2, 0.24, random);
        var size = (int)Math.Round(Share * Brain.Count / places.Length);
        foreach (var (k, voxels) in Regions.Draw(Brain, places, _ => size, random, Shape == SceneShape.Ribbons).Index())
        {
            foreach (var (rank, voxel) in voxels.Index())
            {
                t[voxel] =
                    T
                    * (
                        Shape == SceneShape.Graded ? 2 - (1.3 * Math.Cbrt((rank + 1.0) / size))
                        : k == 0 ? 1.3
                        : 1
                    );
            }
        }

        var noise = Noise.Create(Brain, Volumes, random.NextBits(), Execution.Sequential);
        return Signals.Task(Brain, Signals.Blocks(20, Volumes), t, noise, Execution.Sequential);
    }
}
