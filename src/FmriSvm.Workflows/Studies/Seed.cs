using System.Text.Json.Serialization;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Studies;

/// <summary>The region whose mean course is the reference of a resting-state study, or whose coupling during a task is mapped.</summary>
[JsonDerivedType(typeof(SeedSphere))]
[JsonDerivedType(typeof(SeedMask))]
public abstract record Seed
{
    /// <summary>The low-pass of resting analyses, in hertz, unless another is given.</summary>
    internal const double UsualLowPass = 0.1;

    private protected Seed() { }

    /// <summary>The name of its map's folder. Each of several seeds needs one.</summary>
    public string? Name { get; init; }

    /// <summary>At rest, frequencies above this are removed from all data.</summary>
    public double LowPassHertz { get; init; } = UsualLowPass;

    /// <summary>The seed's voxels, numbered as in the mask. Refuses a seed that has none.</summary>
    internal abstract ImmutableArray<int> VoxelsIn(
        Mask mask,
        ImageSpace space,
        StudyFiles files,
        Provenance provenance
    );
}

/// <summary>The voxels whose centres are within a radius of a place in millimetres, and the voxel that contains it.</summary>
public sealed record SeedSphere(Position Centre, double Radius = 6) : Seed
{
    // A place this near a vertex lies in the cortex that the vertex stands for.
    private const double CortexMillimetres = 3;

    internal override ImmutableArray<int> VoxelsIn(Mask mask, ImageSpace space, StudyFiles files, Provenance provenance)
    {
        Require.NonNegative(Radius, "The seed's radius");
        if (!space.IsOriented)
        {
            throw Fault.In(
                files.Runs[0].Bold,
                "The header gives no orientation, so a seed in millimetres has no place. Use --seed-mask."
            );
        }

        Meshes.RequireAll(space, files.Runs[0].Bold);
        double Distance(int voxel) => (mask.PositionOf(voxel) - Centre).Length;
        var closest = Enumerable.Range(0, mask.Count).MinBy(Distance);
        var containing =
            space.Surface is null ? mask.Find(mask.Grid.Affine.Nearest(Centre))
            : Distance(closest) <= Math.Max(Radius, CortexMillimetres) ? closest
            : -1;
        ImmutableArray<int> voxels =
        [
            .. Enumerable.Range(0, mask.Count).Where(voxel => voxel == containing || Distance(voxel) <= Radius + 1e-4),
        ];
        if (voxels.IsEmpty)
        {
            var nearest = mask.PositionOf(closest);
            throw new InvalidInputException(
                Invariant(
                    $"The seed at {Centre.X},{Centre.Y},{Centre.Z} mm is outside the mask, whose nearest voxel is at {nearest.X:0.#},{nearest.Y:0.#},{nearest.Z:0.#} mm. Is it in the scan's space, and in millimetres?"
                )
            );
        }

        provenance.NoteIf(
            containing < 0,
            $"The seed's centre is outside the mask; {voxels.Length} voxels of its sphere are inside."
        );
        return voxels;
    }
}

/// <summary>The voxels of a mask image.</summary>
public sealed record SeedMask(string Path) : Seed
{
    internal override ImmutableArray<int> VoxelsIn(Mask mask, ImageSpace space, StudyFiles files, Provenance provenance)
    {
        var seed = MaskFile.Read(provenance.OpenAny(Path, files.Transform), space, files.ResampleMask);
        ImmutableArray<int> voxels =
        [
            .. Enumerable
                .Range(0, seed.Count)
                .Select(voxel => mask.Find(seed.IndexOf(voxel)))
                .Where(voxel => voxel >= 0),
        ];
        provenance.NoteIf(
            voxels.Length < seed.Count,
            $"{Path}: {seed.Count - voxels.Length} of the seed's {seed.Count} voxels are outside the mask."
        );
        return voxels.IsEmpty ? throw Fault.In(Path, "Every voxel of the seed is outside the mask.") : voxels;
    }
}
