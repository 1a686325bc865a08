using System.Text;
using FmriSvm.IO.Surfaces;
using FmriSvm.Tests.Inputs;
using static FmriSvm.Tests.Surfaces.SmallSurface;

namespace FmriSvm.Tests.Surfaces;

/// <summary>Reading and writing GIFTI and CIFTI, by ourselves and with nibabel.</summary>
public sealed class SurfaceFileTests : InputTests
{
    /// <summary>A mesh of one triangle, and a run on it.</summary>
    internal const string Triangle = """
        <GIFTI Version="1.0" NumberOfDataArrays="2">
        <DataArray Intent="NIFTI_INTENT_POINTSET" DataType="NIFTI_TYPE_FLOAT32" ArrayIndexingOrder="ColumnMajorOrder" Dimensionality="2" Dim0="3" Dim1="3" Encoding="ASCII"><Data>0 4 0  0 0 3  7 7 7</Data></DataArray>
        <DataArray Intent="NIFTI_INTENT_TRIANGLE" DataType="NIFTI_TYPE_INT32" Dimensionality="2" Dim0="1" Dim1="3" Encoding="Base64Binary" Endian="BigEndian"><Data>AAAAAAAAAAEAAAAC</Data></DataArray>
        </GIFTI>
        """;

    internal const string Matrix = """
        <GIFTI Version="1.0" NumberOfDataArrays="1"><MetaData><MD><Name>TimeStep</Name><Value>2.5</Value></MD></MetaData>
        <DataArray DataType="NIFTI_TYPE_FLOAT32" ArrayIndexingOrder="RowMajorOrder" Dimensionality="2" Dim0="3" Dim1="2" Encoding="ASCII"><Data>1 4 2 5 3 6</Data></DataArray>
        </GIFTI>
        """;

    private const string NibabelWrites = """
        import sys, nibabel as nb
        source, folder = sys.argv[1:]
        for encoding in "ASCII", "B64BIN", "B64GZ":
            arrays = [nb.gifti.GiftiDataArray(a.data, a.intent, encoding=encoding) for a in nb.load(source).darrays]
            nb.GiftiImage(darrays=arrays).to_filename(f"{folder}/{encoding}.gii")
        """;

    private const string NibabelReads = """
        import sys, nibabel as nb, numpy as np
        cifti, z, gifti, mesh, copy = map(nb.load, sys.argv[1:])
        print(cifti.header.get_axis(1) == z.header.get_axis(1), z.nifti_header.get_intent()[0], *z.header.get_axis(0).name)
        print(all(np.array_equal(a, b) for a, b in zip(mesh.agg_data(), copy.agg_data())), gifti.meta["AnatomicalStructurePrimary"])
        print(*np.asarray(z.dataobj).ravel())
        print(*gifti.agg_data())
        """;

    // nib-ls comes with nibabel, and its Python lies beside it.
    private static string Python => Path.Combine(Path.GetDirectoryName(Places.Program("nib-ls")), "python3");

    [Fact]
    public void Both_orders_of_indices_and_of_bytes_are_read()
    {
        var mesh = new GiftiFile(Files.Write("a.surf.gii", Triangle)).Mesh();
        Assert.Equal([new(0, 0, 7), new(4, 0, 7), new(0, 3, 7)], mesh.Vertices.ToArray());
        Assert.Equal([2.0, 2, 2], mesh.Areas.ToArray());
        Assert.Equal([1, 2, 3, 4, 5, 6], Values(Files.Write("a.func.gii", Matrix)));
        Assert.Equal(
            [1, 2, 3, 4, 5, 6],
            Values(Files.Write("a.func.gii.gz", RawImage.Gzip(Encoding.UTF8.GetBytes(Matrix))))
        );
    }

    [Fact]
    public void A_mesh_of_another_size_is_refused_with_both_counts() =>
        ToolRun
            .Of(
                "map",
                Gifti,
                "--events",
                Events,
                "--surface",
                Files.Write("a.surf.gii", Triangle),
                "--out",
                Files["out"]
            )
            .IsRefused("3 vertices", "240");

    [Theory]
    [InlineData("\"1\"")]
    [InlineData("SYSTEM \"one.txt\"")]
    public void No_entity_is_resolved(string definition)
    {
        Files.Write("one.txt", "1");
        var text =
            $"<!DOCTYPE GIFTI [<!ENTITY one {definition}>]>{Matrix.Replace(">1 4", ">&one; 4", StringComparison.Ordinal)}";
        Refused(() => Values(Files.Write("a.gii", text)), "entity");
    }

    [Theory]
    [InlineData("Dim0=\"3\"", "Dim0=\"4\"", "6 numbers, and 8")]
    [InlineData("Dim0=\"3\"", "Dim0=\"4000000000\"", "Dim0")]
    [InlineData("Dim0=\"3\" Dim1=\"2\"", "Dim0=\"9000000\" Dim1=\"9000\"", "limit")]
    [InlineData("Arrays=\"1\"", "Arrays=\"2\"", "promises 2 arrays")]
    [InlineData("</GIFTI>", "", "XML is damaged")]
    [InlineData("\"ASCII\"", "\"ExternalFileBinary\" ExternalFileName=\"../values.bin\"", "not beside it")]
    public void A_file_that_breaks_its_promises_or_the_limits_is_refused(string from, string to, string cause)
    {
        Files.Write("values.bin", new byte[24]);
        Refused(() => Values(Files.Write("inner/a.gii", Matrix.Replace(from, to, StringComparison.Ordinal))), cause);
    }

    [Fact]
    public void Deep_XML_and_a_short_CIFTI_file_are_refused()
    {
        Refused(
            () => Values(Files.Write("a.gii", "<GIFTI>" + string.Concat(Enumerable.Repeat("<a>", 100)))),
            "32 levels"
        );
        Refused(() => Values(Files.Write("a.nii", File.ReadAllBytes(Cifti)[..^1])), "The header promises");
    }

    [FactNeeding("data")]
    public void Nibabels_own_samples_are_read_or_refused_by_their_kind()
    {
        Assert.Equal(642 * 10, Values(Places.Data("nifti/task.func.gii")).Length);
        Refused(() => Values(Places.Data("nifti/row_major.dconn.nii")), "connections");
    }

    [FactNeeding("nib-ls")]
    public void We_read_each_encoding_of_nibabel()
    {
        ToolRun.Outside(Python, "-c", NibabelWrites, Gifti, Files.Folder).Succeeds();
        Assert.All(["ASCII", "B64BIN", "B64GZ"], encoding =>
            Assert.Equal(Values(Gifti), Values(Files[$"{encoding}.gii"]))
        );
    }

    [FactNeeding("nib-ls")]
    public void Nibabel_reads_what_we_write()
    {
        var (cifti, gifti) = (Mapped(Cifti, Files), Mapped(Gifti, Files));
        var lines = ToolRun
            .Outside(
                Python,
                "-c",
                NibabelReads,
                Cifti,
                cifti["z.dscalar.nii"],
                gifti["z.func.gii"],
                Left,
                gifti["CortexLeft.surf.gii"]
            )
            .Succeeds()
            .Out.Split('\n');
        Assert.Equal(["True ConnDenseScalar z", "True CortexLeft"], lines[..2]);
        Assert.Equal(Values(cifti["z.dscalar.nii"]), Numbers(lines[2]));
        Assert.Equal(Values(gifti["z.func.gii"]), Numbers(lines[3]));
    }
}
