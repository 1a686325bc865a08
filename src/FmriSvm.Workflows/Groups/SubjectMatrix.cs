using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>A subject's matrix, as a map whose sites are the edges of its upper triangle.</summary>
internal sealed class SubjectMatrix(MatrixSource source, string holds, string unit, float[] edges, double? motion)
    : InputMap(
        source.Input,
        new ImageSpace(new(edges.Length, 1, 1, Affine.Scaling(1, 1, 1))),
        null,
        new("connectivity") { Sought = holds + source.During },
        unit
    )
{
    public override StoredSummary? Summary => source.Summary;

    public override double? Motion => motion;

    public override string Home =>
        Summary is null ? FullPath : System.IO.Path.GetDirectoryName(Full(source.File)) ?? "";

    public override IEnumerable<string> Names =>
        base.Names.Append(
            System.IO.Path.GetFileName(FullPath).Split('.')[0].Replace("_relmat", "", StringComparison.Ordinal)
        );

    public override ImmutableArray<float> Read(string image) => [.. edges];

    public override ImmutableArray<Estimate> Estimates(Mask voxels, string image, bool withVariance = false) =>
        ImmutableArray.CreateRange(voxels.Offsets, offset => new Estimate(edges[offset], 0));
}
