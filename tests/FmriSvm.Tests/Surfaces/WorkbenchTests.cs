using FmriSvm.IO.Images;
using FmriSvm.IO.Surfaces;
using static FmriSvm.Tests.Surfaces.SmallSurface;

namespace FmriSvm.Tests.Surfaces;

/// <summary>We read what Connectome Workbench writes, and it reads what we write.</summary>
public sealed class WorkbenchTests : IDisposable
{
    // Workbench cannot write to a path with an accent.
    private readonly Scratch files = new("fmrisvm-");

    public void Dispose() => files.Dispose();

    [TheoryNeeding("wb_command")]
    [InlineData("ASCII")]
    [InlineData("BASE64_BINARY")]
    [InlineData("GZIP_BASE64_BINARY")]
    [InlineData("EXTERNAL_FILE_BINARY")]
    public void We_read_each_encoding_of_Workbench(string encoding)
    {
        Workbench("-gifti-convert", encoding, Gifti, files["a.func.gii"]);
        Workbench("-gifti-convert", encoding, Left, files["a.surf.gii"]);
        Assert.Equal(Values(Gifti), Values(files["a.func.gii"]));
        var (ours, theirs) = (new GiftiFile(Left).Mesh(), new GiftiFile(files["a.surf.gii"]).Mesh());
        Assert.Equal(ours.Vertices.ToArray(), theirs.Vertices.ToArray());
        Assert.Equal(ours.Triangles.ToArray(), theirs.Triangles.ToArray());
    }

    [FactNeeding("wb_command")]
    public void We_read_Workbenchs_CIFTI_in_floats_and_in_scaled_integers()
    {
        Workbench("-cifti-math", "x", files["a.dtseries.nii"], "-var", "x", Cifti);
        Workbench(
            "-cifti-math",
            "x",
            files["b.dtseries.nii"],
            "-var",
            "x",
            Cifti,
            "-cifti-output-datatype",
            "INT16",
            "-cifti-output-range",
            "900",
            "1100"
        );
        Assert.Equal(Values(Cifti), Values(files["a.dtseries.nii"]));
        Assert.Equal(Values(Cifti), Values(files["b.dtseries.nii"]), (a, b) => Math.Abs(a - b) < 0.01);
        var theirs = ImageFile.OpenAny(files["a.dtseries.nii"]);
        Assert.True(theirs.Space.Grid.Matches(ImageFile.OpenAny(Cifti).Space.Grid));
        Assert.Equal(2, theirs.Surface.RepetitionTime);
    }

    [FactNeeding("wb_command")]
    public void Workbench_finds_our_marks_and_their_area_in_what_we_write()
    {
        var (cifti, gifti) = (Mapped(Cifti, files), Mapped(Gifti, files));
        Workbench(
            "-cifti-separate",
            cifti["active.dscalar.nii"],
            "COLUMN",
            "-metric",
            "CORTEX_LEFT",
            files["left.func.gii"],
            "-volume-all",
            files["below.nii"]
        );
        Assert.Equal(Patch, Marked(files["left.func.gii"]));
        Assert.Equal(16, Marked(files["below.nii"]).Length);
        Assert.Equal(
            [144],
            Numbers(
                Workbench(
                    "-metric-weighted-stats",
                    gifti["active.func.gii"],
                    "-area-surface",
                    gifti["CortexLeft.surf.gii"],
                    "-sum"
                )
            )
        );
    }

    private static string Workbench(params string[] args) => ToolRun.Outside("wb_command", args).Succeeds().Out;
}
