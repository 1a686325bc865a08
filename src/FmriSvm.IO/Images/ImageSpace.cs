using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Surfaces;

namespace FmriSvm.IO.Images;

/// <summary>The two transforms that a NIfTI header may hold.</summary>
public enum HeaderTransform
{
    /// <summary>The general affine.</summary>
    Sform,

    /// <summary>The rotation as a quaternion, with voxel sizes and an offset.</summary>
    Qform,
}

/// <summary>Where an image lies in the world. Results written in a space get the affine of the file that it came from.</summary>
/// <param name="Grid">The voxels, placed in millimetres.</param>
/// <param name="Code">NIfTI's code for the world: 0 unknown, 1 scanner, 2 aligned, 3 Talairach, 4 MNI, 5 another template.</param>
public sealed record ImageSpace(Grid Grid, int Code = 2)
{
    private const int LastCode = 5;

    /// <summary>Whether the file says which way is left. If not, the grid's place in the world is only a convention.</summary>
    public bool IsOriented => Code > 0;

    /// <summary>What prose calls its sites.</summary>
    internal SiteNoun Site => SiteNoun.Of(Grid);

    /// <summary>NIfTI's code for the file's unit of length: 1 metres, 2 millimetres, 3 micrometres.</summary>
    internal int Unit { get; init; } = 2;

    /// <summary>The format of a surface file, whose sites are in the grid's layout; null for a volume.</summary>
    internal SurfaceFormat? Surface { get; init; }

    /// <summary>Millimetres in the file's unit.</summary>
    internal double UnitLength =>
        Unit switch
        {
            1 => 1000,
            3 => 0.001,
            _ => 1,
        };

    /// <summary>The sform if it has a code, else the qform if it has one, else the voxel sizes alone, as nibabel reads them.</summary>
    internal static ImageSpace Of(
        string path,
        NiftiHeader header,
        (int X, int Y, int Z) size,
        HeaderTransform? choice,
        List<string> findings
    )
    {
        var zooms = Array.ConvertAll(header.PixDim[1..4], zoom =>
            double.IsFinite(zoom) && zoom != 0 ? Math.Abs(zoom) : 1
        );
        var sform = header.SformCode > 0 && (choice != HeaderTransform.Qform || header.QformCode <= 0);
        var qform = header.QformCode > 0 && !sform;
        if (!sform && !zooms.AsSpan(0, size.Z > 1 ? 3 : 2).SequenceEqual(header.PixDim.AsSpan(1, size.Z > 1 ? 3 : 2)))
        {
            findings.Add(
                Invariant(
                    $"A voxel size is zero, negative or not a number; the sizes are taken as {zooms[0]} x {zooms[1]} x {zooms[2]}."
                )
            );
        }

        var affine =
            sform ? Affine.FromRows(header.Srow)
            : qform ? Quaternion.ToAffine(header, zooms, findings)
            : Centred(size, zooms, header.Originator);
        if (!affine.IsUsable)
        {
            var remedy =
                sform && header.QformCode > 0 ? "Give --transform qform to use the other one." : "Repair the header.";
            throw Fault.In(
                path,
                $"The {(sform ? "sform" : qform ? "qform" : "voxel size")} is flat, invalid or not a number. {remedy}"
            );
        }

        var grid = new Grid(size.X, size.Y, size.Z, affine);
        if (sform && header.QformCode > 0 && choice is null)
        {
            CompareWithQform(path, grid, Quaternion.ToAffine(header, zooms, []), findings);
        }

        var code =
            sform ? header.SformCode
            : qform ? header.QformCode
            : 0;
        if (code > LastCode)
        {
            findings.Add(Invariant($"The code {code} names no known space; the transform is taken as 'aligned'."));
        }

        var space = new ImageSpace(grid, code > LastCode ? 2 : code)
        {
            Unit = (header.XyztUnits & 7) is (1 or 3) and var unit ? unit : 2,
        };
        if (!space.IsOriented)
        {
            findings.Add(
                "The header gives no orientation, so left and right and positions in millimetres are unknown."
            );
        }

        if (space.Unit != 2)
        {
            findings.Add(
                $"Lengths are in {(space.Unit == 1 ? "metres" : "micrometres")}; positions and sizes are reported in millimetres."
            );
        }

        return space with
        {
            Grid = grid with { Affine = affine.Scaled(space.UnitLength) },
        };
    }

    /// <summary>Whether another space is known to have the same sites in another order.</summary>
    internal bool CanBeReorderedTo(ImageSpace other) =>
        IsOriented && other.IsOriented && !Grid.Matches(other.Grid) && other.Grid.OffsetsIn(Grid) is not null;

    /// <summary>The file that an image of results in this space is written to.</summary>
    internal string FileOf(string image) =>
        image
        + Surface switch
        {
            null => ResultImages.Nifti,
            SurfaceFormat.Gifti => ResultImages.Gifti,
            _ => ResultImages.Cifti,
        };

    /// <summary>Analyze's convention: the first axis runs right to left, and the origin is SPM's voxel or else the middle.</summary>
    internal static Affine Centred((int X, int Y, int Z) size, double[] zooms, double[] originator)
    {
        int[] sizes = [size.X, size.Y, size.Z];
        var given =
            originator.Any(index => index != 0)
            && originator.Select((index, k) => index > -sizes[k] && index < 2 * sizes[k]).All(near => near);
        double Offset(int k) => zooms[k] * (given ? originator[k] - 1 : (sizes[k] - 1) / 2.0);
        return Affine.Scaling(-zooms[0], zooms[1], zooms[2]) with { Origin = new(Offset(0), -Offset(1), -Offset(2)) };
    }

    private static void CompareWithQform(string path, Grid grid, Affine qform, List<string> findings)
    {
        if (qform.IsUsable && qform.Determinant * grid.Affine.Determinant < 0)
        {
            throw Fault.In(
                path,
                "The sform and the qform disagree about left and right. Say which is true with --transform sform or --transform qform."
            );
        }

        // A quaternion in single precision is coarse near a half turn, so the two are compared to a tenth of a voxel.
        if (!grid.Matches(grid with { Affine = qform }, 0.1))
        {
            findings.Add("The sform and the qform differ; the sform is used.");
        }
    }
}
