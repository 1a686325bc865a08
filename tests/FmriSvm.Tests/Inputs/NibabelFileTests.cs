using System.Globalization;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Inputs;

/// <summary>NiBabel's sample files, against its own reading of them in EXPECTED.tsv.</summary>
public sealed class NibabelFileTests : InputTests
{
    [FactNeeding("data")]
    public void Images_are_read_as_nibabel_reads_them() => Assert.All(Expected("read"), row =>
        {
            var image = ImageFile.Open(Places.Data($"nifti/{row["file"]}"));
            AssertHeader(row, image.Space, image.VolumeCount);
            Assert.Equal($"{row["dtype"]}, {row["endianness"]}-endian", image.Storage);

            var (values, grid) = (RawImage.Values(image), image.Space.Grid);
            var known = values.Where(value => !float.IsNaN(value)).Select(value => (double)value).ToArray();
            int[] at = [.. Numbers(row, "probe_index").Select(index => (int)index), 0];
            var probe = values[grid.OffsetOf(new(at[0], at[1], at[2])) + (at[3] * grid.Count)];
            Assert.Equal(
                Numbers(row, "sum", "min", "max", "nan_count", "probe_value"),
                [known.Sum(), known.Min(), known.Max(), values.Length - known.Length, probe],
                (a, b) => Math.Abs(a - b) <= 1e-7 * Math.Abs(a)
            );
        });

    [FactNeeding("data")]
    public void Lone_headers_are_understood_and_refused_for_their_missing_data() =>
        Assert.All(Expected("header_only"), row =>
        {
            var path = Places.Data($"nifti/{row["file"]}");
            var file = NiftiFile.Open(path, null);
            AssertHeader(row, file.Space, file.VolumeCount);
            Assert.Equal(Numbers(row, "slope")[0], file.Header.SclSlope, 1e-4);
            Refused(() => ImageFile.Open(path), path, ".img");
        });

    [FactNeeding("data")]
    public void CIFTI_GIFTI_and_MGH_are_refused_by_name() =>
        Assert.All(Expected("refuse", "read_or_refuse"), row =>
            Refused(
                () => ImageFile.Open(Places.Data($"nifti/{row["file"]}")),
                row["format"].Replace("Image", "", StringComparison.Ordinal).TrimEnd('2').ToUpperInvariant()
            )
        );

    private static void AssertHeader(Dictionary<string, string> row, ImageSpace space, int volumes)
    {
        var grid = space.Grid;
        Assert.Equal(Numbers(row, "shape").Append(1).Take(4), [grid.SizeX, grid.SizeY, grid.SizeZ, volumes]);
        Assert.Equal(Numbers(row, "affine_row1", "affine_row2", "affine_row3"), grid.Affine.Rows, (a, b) =>
            Math.Abs(a - b) < 1e-5
        );
        Assert.Equal(row["sform_code"] != "n/a", space.IsOriented);
    }

    private static Dictionary<string, string>[] Expected(params string[] outcomes)
    {
        var lines = Array.ConvertAll(File.ReadAllLines(Places.Data("nifti/EXPECTED.tsv")), line => line.Split('\t'));
        var rows = lines.Skip(1).Select(cells => lines[0].Zip(cells).ToDictionary());
        Dictionary<string, string>[] chosen = [.. rows.Where(row => outcomes.Contains(row["expect"]))];
        Assert.NotEmpty(chosen);
        return chosen;
    }

    private static double[] Numbers(Dictionary<string, string> row, params string[] columns) =>
        [
            .. columns
                .SelectMany(column => row[column].Split(' '))
                .Select(word => double.Parse(word, CultureInfo.InvariantCulture)),
        ];
}
