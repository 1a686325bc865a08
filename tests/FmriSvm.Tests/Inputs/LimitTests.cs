using System.Diagnostics;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using FmriSvm.IO.LibSvm;
using FmriSvm.IO.Stimuli;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Inputs;

public sealed class LimitTests : InputTests
{
    [Fact]
    public void OptionsPastTheirLimitsAreRefusedBeforeAnyFileIsRead()
    {
        void Refuses(string command, string limit, params IEnumerable<string> options) =>
            ToolRun
                .Of([command, "absent.nii", "--events", "absent.tsv", .. options, "--out", Files["out"]])
                .IsRefused($"limit of {limit}");
        Refuses("map", "500", Enumerable.Range(0, 10_000).SelectMany(k => new[] { "--contrast", $"c{k}=A-B" }));
        Refuses("map", "10,000", "--contrast", $"{new string('(', 50_000)}A{new string(')', 50_000)}");
        Refuses("map", "10,000", "--f-test", $"x={new string('(', 101)}A{new string(')', 101)}");
        Refuses("map", "20,000", "--surrogates", $"{int.MaxValue}");
        Refuses("decode", "100,000", "--condition", "A", "B", "--permutations", $"{int.MaxValue}");
    }

    [Theory]
    [InlineData(new long[] { 3, 513, 512, 512 }, false, "limits are 134,217,728 voxels")]
    [InlineData(new long[] { 3, 1L << 40, 1L << 40, 1L << 40 }, false, "limits are")]
    [InlineData(new long[] { 4, 2, 2, 2, 100_001 }, false, "100,000 volumes")]
    [InlineData(new long[] { 4, 100, 100, 100, 1000 }, false, "promises 2,000,000,544 bytes")]
    [InlineData(new long[] { 4, 100, 100, 100, 1000 }, true, "promises 2,000,000,544 bytes")]
    [InlineData(new long[] { 4, 400, 400, 100, 3 }, true, "promises 96,000,544 bytes")]
    public void A_header_that_promises_too_much_is_refused_before_allocating(long[] dim, bool gzip, string cause)
    {
        var random = new SplitMix64(1);
        var raw = new RawImage
        {
            Format = ImageFormat.Nifti2,
            Dim = dim,
            Stored = 60_000,
            Value = _ => random.NextBits() % 32768,
        };
        var path = raw.Save(Files, gzip: gzip);
        RefusedCheaply(() => ImageFile.Open(path), cause);
    }

    [Fact]
    public void A_file_past_the_limit_is_refused_before_allocating_also_when_it_is_compressed()
    {
        var path = Sparse("large", [], Limits.FileBytes + 1);
        var member = RawImage.Gzip(new byte[Limits.FileBytes / 128]);
        var packed = Files.Write("packed", [.. Enumerable.Repeat(member, 129).SelectMany(bytes => bytes)]);
        RefusedCheaply(() => Table.Read(path), "limit of 134,217,728 bytes");
        RefusedCheaply(() => JsonFile.Read(path), "limit of");
        RefusedCheaply(() => PictureFile.Read(path), "limit of");
        RefusedCheaply(() => Table.Read(packed), "limit of");
    }

    [Fact]
    public void A_compressed_table_that_had_to_be_measured_is_still_read_from_its_start()
    {
        var random = new SplitMix64(1);
        var text = $"a\n{string.Join('\n', Enumerable.Range(0, 20_000).Select(_ => random.NextBits()))}";
        var packed = RawImage.Gzip(System.Text.Encoding.UTF8.GetBytes(text));
        Assert.InRange(packed.Length, Limits.FileBytes / 1000, int.MaxValue);
        var table = Table.Read(Files.Write("a.gz", packed));
        Assert.Equal(("a", 20_000), (table.Columns[0], table.Rows.Length));
    }

    [Fact]
    public void A_line_past_the_limit_is_refused()
    {
        var member = RawImage.Gzip([.. Enumerable.Repeat((byte)'1', Limits.LineCharacters / 64)]);
        var path = Files.Write("data", [.. Enumerable.Repeat(member, 65).SelectMany(bytes => bytes)]);
        Refused(() => DataFile.Read(path), "line 1", "limit of 67,108,864 characters");
    }

    [Theory]
    [InlineData("1,2,3,4\n")]
    [InlineData("1 2 3 4\n")]
    public void Too_many_cells_are_refused_before_they_are_split(string row)
    {
        var text = string.Concat(Enumerable.Repeat(row, (Limits.TableCells / 4) + 1));
        var before = GC.GetAllocatedBytesForCurrentThread();
        Refused(() => TableLayout.Parse("a", text, null), "limit of 16,777,216 cells");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 2_000_000);
    }

    [Fact]
    public void Short_rows_under_a_wide_header_are_not_padded_past_the_limit()
    {
        var text =
            $"onset{string.Concat(Enumerable.Repeat(",a", 5000))}{string.Concat(Enumerable.Repeat("\n1", 5000))}";
        Refused(() => Table.Read(Files.Write("a.csv", text), "onset"), "cells");
    }

    [Fact]
    public void A_run_that_the_memory_cannot_hold_is_refused_with_its_need()
    {
        var (bold, mask) = (
            new RawImage { Dim = [4, 40, 40, 40, 2000], Stored = 0 },
            SmallScan.Mask with
            {
                Dim = [3, 40, 40, 40],
            }
        );
        var args = SmallScan.Save(Files, bold, mask);
        Sparse("bold.nii", bold.Bytes(), 352 + (2L * 40 * 40 * 40 * 2000));
        var start = new ProcessStartInfo("dotnet", [ToolRun.Assembly, .. SmallScan.Map(Files, args)]);
        start.Environment["DOTNET_GCHeapHardLimit"] = "0x12000000";
        ToolRun.Outside(start).IsRefused(args[0], "about 1 GB", "0.3 GB are available");
    }

    private static void RefusedCheaply(Func<object> read, string cause)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        Refused(read, cause);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 2_000_000);
    }

    private string Sparse(string name, byte[] start, long length)
    {
        using var file = File.OpenWrite(Files.Write(name, start));
        file.SetLength(length);
        return file.Name;
    }
}
