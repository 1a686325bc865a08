using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using static FmriSvm.Tests.Inputs.RawImage;

namespace FmriSvm.Tests.Inputs;

public sealed class ImageReadingTests : InputTests
{
    private static readonly float[] Counting = [.. Enumerable.Range(0, 24).Select(i => (float)i)];

    [Theory]
    [InlineData(2, 0, 255)]
    [InlineData(256, -128, 127)]
    [InlineData(4, -32768, 32767)]
    [InlineData(512, 0, 65535)]
    [InlineData(8, -2147483648, 2e9)]
    [InlineData(768, 0, 4e9)]
    [InlineData(1024, -9e18, 9e18)]
    [InlineData(1280, 0, 1.8e19)]
    [InlineData(16, -1.5e38, 0.1)]
    [InlineData(64, -1.5e38, 0.1)]
    public void Every_real_type_is_read_in_every_container_and_byte_order(int type, double least, double most)
    {
        double Value(int i) =>
            i == 0 ? least
            : i == 23 ? most
            : i;
        var images =
            from format in Enum.GetValues<ImageFormat>()
            from k in Enumerable.Range(0, 8)
            select (Format: format, Pair: (k & 1) > 0, Big: (k & 2) > 0, Gzip: (k & 4) > 0);
        foreach (var (n, (format, pair, big, gzip)) in images.Index())
        {
            var raw = new RawImage
            {
                Format = format,
                IsPair = pair,
                BigEndian = big,
                DataType = type,
                Value = Value,
            };
            var image = ImageFile.Open(raw.Save(Files, Invariant($"{n}"), gzip));
            var grid = image.Space.Grid;
            Assert.Equal((format, 3, 2, 2, 2), (image.Format, grid.SizeX, grid.SizeY, grid.SizeZ, image.VolumeCount));
            Assert.Equal(Enumerable.Range(0, 24).Select(i => (float)Value(i)), Values(image));
        }
    }

    [Theory]
    [InlineData(4, 0.5, -3, 0.5, -3)]
    [InlineData(16, 2, 10, 2, 10)]
    [InlineData(4, 0, 7, 1, 0)]
    [InlineData(4, double.NaN, double.NaN, 1, 0)]
    [InlineData(4, double.PositiveInfinity, 7, 1, 0)]
    public void Values_are_scaled_unless_the_slope_is_zero_or_not_finite(
        int type,
        double slope,
        double intercept,
        float a,
        float b
    ) =>
        Assert.Equal(
            Counting.Select(i => (a * i) + b),
            Values(
                Open(
                    new()
                    {
                        DataType = type,
                        Slope = slope,
                        Intercept = intercept,
                    }
                )
            )
        );

    [Theory]
    [InlineData(ImageFormat.Nifti1)]
    [InlineData(ImageFormat.Nifti2)]
    public void Extensions_are_stepped_over(ImageFormat format) =>
        Assert.Equal(Counting, Values(Open(new() { Format = format, Extension = 40 })));

    [Fact]
    public void Slips_in_a_header_are_repaired_and_reported()
    {
        (RawImage Raw, string Finding)[] slips =
        [
            (new() { VoxOffset = 0 }, "start at 352"),
            (new() { SformCode = 77 }, "77 names no known space"),
            (new() { BitPix = 8 }, "bitpix is 8"),
            (new() { Stored = 400 }, "accounts for 400 of the file's 1,152 bytes"),
        ];
        Assert.All(slips, slip =>
        {
            var image = Open(slip.Raw);
            Assert.Equal(Counting, Values(image));
            Found(slip.Finding, image.Findings);
        });
    }

    [Fact]
    public void Headers_that_cannot_be_trusted_are_refused_with_the_cause()
    {
        (RawImage Raw, string Cause)[] faults =
        [
            (new() { Dim = [5, 3, 2, 2, 2, 2] }, "dimension 5"),
            (new() { Dim = [5, 3, 2, 2, 1, 3], Intent = 1007 }, "warp"),
            (new() { Dim = [4, 3, 0, 2, 2] }, "Dimension 2 has the size 0"),
            (new() { Dim = [9, 3, 2, 2, 2] }, "9 dimensions"),
            (new() { DataType = 32 }, "complex"),
            (new() { DataType = 128 }, "colours"),
            (new() { DataType = 3 }, "type 3 is unknown"),
            (new() { Slope = 2, Intercept = double.NaN }, "scl_inter"),
            (new() { VoxOffset = double.NaN }, "vox_offset"),
            (new() { Format = ImageFormat.Nifti2, VoxOffset = 352 }, "vox_offset"),
            (new() { Stored = 23 }, "promises 400 bytes, and the file holds 398"),
        ];
        Assert.All(faults, fault => Refused(() => Open(fault.Raw), Files["image.nii"], fault.Cause));
    }

    [Fact]
    public void Gzip_is_known_by_content_and_may_have_several_members()
    {
        var plain = new RawImage().Bytes();
        string[] paths =
        [
            Files.Write("packed.nii", Gzip(plain)),
            Files.Write("plain.nii.gz", plain),
            Files.Write("members.nii.gz", [.. Gzip(plain[..100]), .. Gzip(plain[100..370]), .. Gzip(plain[370..])]),
            Files.Write("padded.nii.gz", [.. Gzip(plain), .. new byte[512]]),
        ];
        Assert.All(paths, path => Assert.Equal(Counting, Values(ImageFile.Open(path))));
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 1)]
    [InlineData(true, 2)]
    public void A_file_that_is_cut_anywhere_is_refused(bool gzip, int threads)
    {
        var plain = new RawImage { Dim = [4, 3, 2, 2, 9] }.Bytes();
        var whole = gzip ? Gzip(plain) : plain;
        for (var length = 0; length < whole.Length; length++)
        {
            var path = Files.Write("cut.nii", whole[..length]);
            Refused(() => Values(ImageFile.Open(path), threads), path);
        }
    }

    [Fact]
    public void A_wrong_checksum_is_refused_although_every_value_is_there()
    {
        var packed = Gzip(new RawImage { Dim = [4, 30, 20, 2, 2] }.Bytes());
        packed[^6] ^= 1;
        Refused(() => Values(ImageFile.Open(Files.Write("a.nii.gz", packed))), "damaged");
    }

    [Fact]
    public void A_pair_is_named_by_either_file_and_needs_both()
    {
        var header = new RawImage { IsPair = true }.Save(Files);
        Assert.Equal(Counting, Values(ImageFile.Open(Files["image.img"])));
        File.Move(header, Files["other.hdr"]);
        Refused(() => ImageFile.Open(Files["image.img"]), ".hdr file is not beside it");
        Refused(() => ImageFile.Open(Files["other.hdr"]), ".img file with the data is not beside it");
    }

    [Fact]
    public void Other_things_are_refused_with_what_to_do_whatever_their_name()
    {
        (byte[] Content, string Advice)[] others =
        [
            ([.. new byte[128], .. "DICM"u8], "dcm2niix"),
            ([.. "<?xml version=\"1.0\"?>\n<GIFTI Version=\"1.0\">"u8], "GIFTI"),
            (Gzip([0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0]), "mri_convert"),
            (new RawImage { Format = ImageFormat.Nifti2, Intent = 3002 }.Bytes(), "wb_command"),
            ([.. "version https://git-lfs.github.com/spec/v1"u8], "Git LFS"),
            ([.. "onset\tduration"u8], "not a NIfTI"),
            ([], "empty"),
        ];
        Assert.All(others, other => Refused(() => ImageFile.Open(Files.Write("a.nii", other.Content)), other.Advice));
        Refused(() => ImageFile.Open(Files["absent.nii"]), "no such file");
        Files.Write("series/IM1", others[0].Content);
        Refused(() => ImageFile.Open(Files["series"]), "dcm2niix");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_folder_is_a_run_in_the_order_of_its_numbers_and_each_volume_has_its_own_scale(bool pairs)
    {
        for (var t = 8; t <= 11; t++)
        {
            var volume = new RawImage
            {
                Dim = [3, 3, 2, 2],
                IsPair = pairs,
                Slope = t,
                Value = _ => 2,
            };
            volume.Save(Files, Invariant($"run/f{t}"));
        }

        Files.Write("run/rp_f8.txt", "0 0 0 0 0 0");
        var run = ImageFile.Open(Files["run"]);
        Assert.Equal([16, 18, 20, 22], Values(run).Chunk(12).Select(volume => volume[11]));
        Found(null, run.Findings);
    }

    [Fact]
    public void A_folder_with_a_gap_draws_a_warning_and_one_with_strays_is_refused()
    {
        var volume = new RawImage { Dim = [3, 3, 2, 2] };
        Array.ForEach(["run/f1", "run/f2", "run/f4"], name => volume.Save(Files, name));
        Found("uneven at 'f4.nii'", ImageFile.Open(Files["run"]).Findings);

        (RawImage Raw, string Name, string Cause)[] strays =
        [
            (volume, "meanf1", "more than one series"),
            (new(), "f3", "a whole run"),
            (volume with { Srow = [2, 0, 0, -9, 0, 3, 0, -20, 0, 0, 4, -30] }, "f3", "reslice"),
        ];
        foreach (var (raw, name, cause) in strays)
        {
            var path = raw.Save(Files, $"run/{name}");
            Refused(() => ImageFile.Open(Files["run"]), cause);
            File.Delete(path);
        }
    }

    private ImageFile Open(RawImage raw) => ImageFile.Open(raw.Save(Files));
}
