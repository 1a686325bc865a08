using System.Globalization;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;
using FsCheck;

namespace FmriSvm.Tests.Inputs;

public sealed class ImageWritingTests : InputTests
{
    // The standard's qform of each file equals its sform; nibabel raises if a header needs any repair.
    private const string NibabelCheck = """
        import sys, numpy as np, nibabel as nb
        nb.imageglobals.error_level = 1
        for source, copy in zip(sys.argv[1::2], sys.argv[2::2]):
            a, b = nb.load(source), nb.load(copy)
            qform, code = b.header.get_qform(coded=True)
            print(a.shape == b.shape and np.allclose(a.affine, b.affine, atol=1e-4)
                  and (code == 0 or np.allclose(qform, a.affine, atol=1e-3))
                  and np.array_equal(a.get_fdata(), b.get_fdata()) and b.get_data_dtype() == np.float32)
        """;

    private static readonly RawImage[] Sources =
    [
        new()
        {
            Slope = 0.5,
            Intercept = -3,
            BigEndian = true,
            SformCode = 4,
        },
        new()
        {
            SformCode = 0,
            QformCode = 1,
            Quatern = [0.1, -0.3, 0.2, 5, 6, 7],
            PixDim = [-1, 2, 3, 4, 2.5],
        },
        new() { Srow = [-2, 0.5, 0, 1, 0, 3, 0.25, 2, 0, 0, 4, 3] },
        new() { Srow = [-2, 0, 0, 90, 0, 2, 0, -126, 0, 0, 2, -72], Dim = [3, 3, 2, 1] },
        new() { Units = 3 | 8 },
        new() { Format = ImageFormat.Analyze },
        new() { Format = ImageFormat.Nifti2, Srow = [0.01, 0, 0, 1000.00003, 0, 0.01, 0, 0, 0, 0, 0.01, 0] },
        new()
        {
            Format = ImageFormat.Nifti2,
            Dim = [4, 40_000, 2, 1, 2],
            DataType = 8,
        },
    ];

    [Property(MaxTest = 200)]
    public void What_is_written_reads_back_with_a_qform_that_agrees(DoNotSize<ulong> seed, bool mirrored, bool gzip)
    {
        var random = new SplitMix64(seed.Item);
        double[] Draw(int count, double least, double most) =>
            [.. Enumerable.Range(0, count).Select(_ => double.Lerp(least, most, random.NextUniform()))];
        var (turn, values) = (Draw(4, -1, 1), Draw(24, -1e6, 1e6));
        var raw = new RawImage
        {
            SformCode = 0,
            QformCode = 3,
            Quatern = [.. turn[..3].Select(part => part / Math.Sqrt(turn.Sum(q => q * q))), .. Draw(3, -200, 200)],
            PixDim = [mirrored ? -1 : 1, .. Draw(3, 0.5, 5), 2.5],
            DataType = 16,
            Value = i => values[i],
        };
        var source = ImageFile.Open(raw.Save(Files));
        var path = Files[gzip ? "copy.nii.gz" : "copy.nii"];
        NiftiWriter.Write(path, source.Read(Execution.Sequential), 2.5);

        var copy = ImageFile.Open(path);
        Assert.Equal(RawImage.Values(source), RawImage.Values(copy));
        Assert.True(source.Space.Grid.Matches(copy.Space.Grid));
        Assert.True(source.Space.Grid.Matches(ImageFile.Open(path, HeaderTransform.Qform).Space.Grid, 0.01));
        Assert.Equal((3, 3, 2.5), (copy.Header.SformCode, copy.Header.QformCode, copy.Header.PixDim[4]));
        Found(null, copy.Findings);
    }

    [Fact]
    public void Labels_are_bytes_and_an_unknown_orientation_stays_unknown()
    {
        var space = ImageFile.Open(new RawImage { SformCode = 0 }.Save(Files)).Space;
        NiftiWriter.WriteLabels(Files["a.nii"], space, new Mask(space.Grid, offset => offset > 8), voxel => voxel != 1);
        var labels = ImageFile.Open(Files["a.nii"]);
        Assert.Equal([0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1], RawImage.Values(labels));
        Assert.Equal(("uint8, little-endian", false), (labels.Storage, labels.Space.IsOriented));
    }

    // nib-ls comes with nibabel, and its Python lies beside it.
    [FactNeeding("nib-ls")]
    public void Nibabel_finds_the_inputs_affine_and_values_in_what_we_write()
    {
        var python = Path.Combine(Path.GetDirectoryName(Places.Program("nib-ls")), "python3");
        var run = ToolRun.Outside(python, ["-c", NibabelCheck, .. Sources.Select(Copy).SelectMany(pair => pair)]);
        Assert.Equal(
            Sources.Select(_ => "True"),
            run.Succeeds().Out.Split('\n', StringSplitOptions.RemoveEmptyEntries)
        );
    }

    [FactNeeding("nifti_tool")]
    public void The_reference_library_accepts_what_we_write_and_finds_the_same_affine() =>
        Assert.All(Sources.Select(Copy), pair =>
        {
            string Ask(params string[] args) =>
                ToolRun.Outside("nifti_tool", [.. args, "-infiles", pair[1]]).Succeeds().Out;

            // Its checks know only NIfTI-1, and fail nibabel's NIfTI-2 too. Its reader knows both.
            if (ImageFile.Open(pair[0]).Format != ImageFormat.Nifti2)
            {
                Assert.Contains("header IS GOOD", Ask("-check_hdr"), StringComparison.Ordinal);
                Assert.Contains("nifti_image IS GOOD", Ask("-check_nim"), StringComparison.Ordinal);
            }

            if (ImageFile.Open(pair[0]).Space is { IsOriented: true } space)
            {
                var rows = Ask("-quiet", "-disp_nim", "-field", "sto_xyz")
                    .Split(' ')
                    .Select(word => double.Parse(word, CultureInfo.InvariantCulture) * space.UnitLength);
                Assert.Equal(space.Grid.Affine.Rows, rows.Take(12), (a, b) => Math.Abs(a - b) < 1e-5);
            }
        });

    private string[] Copy(RawImage raw, int number)
    {
        string[] pair = [raw.Save(Files, Invariant($"source{number}")), Files[Invariant($"copy{number}.nii.gz")]];
        NiftiWriter.Write(pair[1], ImageFile.Open(pair[0]).Read(Execution.Sequential), 2.5);
        return pair;
    }
}
