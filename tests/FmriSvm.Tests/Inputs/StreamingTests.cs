using System.Runtime.InteropServices;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Mapping;

namespace FmriSvm.Tests.Inputs;

/// <summary>Files that are read in pieces, or ahead, give what a plain reading gives.</summary>
public class StreamingTests
{
    [Fact]
    public void Kept_items_are_read_once_and_a_failure_comes_in_its_place_every_time()
    {
        var reads = 0;
        var kept = ReadAhead.Kept(
            Enumerable.Range(0, 5).Select(k => ++reads == 4 ? throw new InvalidInputException("cut") : k),
            5
        );
        for (var pass = 0; pass < 2; pass++)
        {
            Assert.Equal([0, 1, 2], kept.Take(3));
            Assert.Equal("cut", Assert.Throws<InvalidInputException>(() => kept.ToArray()).Message);
        }

        Assert.Equal(4, reads);
    }

    [Fact]
    public void A_source_that_was_begun_is_read_on_once_and_then_from_its_start()
    {
        var reads = 0;
        var begun = ReadAhead.Begun(Enumerable.Range(0, 9).Where(_ => Interlocked.Increment(ref reads) > 0), 4, 2);
        Assert.Equal([0, 1, 2], begun.Take(3));
        Assert.Equal(Enumerable.Range(0, 9), begun.ToArray());
        Assert.Equal(9, reads);
        Assert.Equal(Enumerable.Range(0, 9), begun.ToArray());
    }

    [Theory]
    [InlineData(1, null)]
    [InlineData(2, null)]
    [InlineData(3, 7)]
    public void A_stream_keeps_the_order_of_its_items_and_throws_the_earliest_failure(int threads, int? batch)
    {
        static int Unless(int k, int bad, string cause) => k == bad ? throw new InvalidInputException(cause) : k;
        IEnumerable<int> Squares(int count, int badSource, int badWork) =>
            new Execution { Threads = threads }.Stream(
                Enumerable.Range(0, count).Select(k => Unless(k, badSource, "source")),
                k => k * Unless(k, badWork, "work"),
                batch
            );

        Assert.All(Enumerable.Range(0, 16), count =>
            Assert.Equal(Enumerable.Range(0, count).Select(k => k * k), Squares(count, -1, -1))
        );
        Assert.Equal([0, 1, 4], Squares(20, 3, -1).Take(3));
        Assert.Equal("source", Assert.Throws<InvalidInputException>(() => Squares(20, 3, 4).ToArray()).Message);
        Assert.Equal("work", Assert.Throws<InvalidInputException>(() => Squares(20, 3, 2).ToArray()).Message);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(9)]
    public void Masked_series_come_back_from_their_volumes_and_the_reading_says_once_that_it_is_half_way(int length)
    {
        var (mask, calls) = (new Mask(PlantedScan.Box.Grid, offset => offset % 3 == 0), 0);
        var series = TimeSeries.Create(
            mask.Count,
            length,
            (voxel, course) =>
            {
                for (var t = 0; t < course.Length; t++)
                {
                    course[t] = (100 * voxel) + t;
                }
            },
            Execution.Sequential
        );

        var (read, _) = VolumeSequence
            .Of("run", new(mask.Grid, 1), mask, series)
            .Read(mask, Execution.Sequential, halfWay: () => calls++);

        Assert.All(Enumerable.Range(0, mask.Count), voxel =>
            Assert.Equal(series[voxel].ToArray(), read[voxel].ToArray())
        );
        Assert.Equal(1, calls);
    }

    [Theory]
    [Trait("Category", "Vector")]
    [InlineData(1f)]
    [InlineData(0.0371f)]
    [InlineData(-3f)]
    public void A_run_that_stays_in_16_bits_has_the_values_of_one_read_plainly(float slope)
    {
        using var scratch = new Scratch();
        var (grid, random) = (PlantedScan.Box.Grid with { SizeX = 15, SizeY = 14, SizeZ = 13 }, new SplitMix64(1));
        ReadOnlyMemory<float> Volume(int t) =>
            Enumerable
                .Range(0, grid.Count)
                .Select(site => slope * (site % 5 == 0 ? 7 : random.NextIndex(65535) - 32767))
                .ToArray();
        NiftiWriter.WriteInt16(
            scratch["run.nii"],
            new("run", new(grid, 1), 45, Enumerable.Range(0, 45).Select(Volume)),
            2,
            slope
        );
        var (run, mask) = (
            ImageFile.Open(scratch["run.nii"]).Read(Execution.Sequential).Skip(2),
            new Mask(grid, offset => offset % 7 != 0)
        );
        Assert.Equal(slope, run.Step);
        Assert.Null((run with { Volumes = run.Volumes.Select(volume => volume) }).Step);

        var (plain, packed) = (run.Read(mask).Series, run.Read(mask, Execution.Sequential, packs: true).Series);
        ImmutableArray<int> Varying(TimeSeries series) => [.. Enumerable.Range(0, mask.Count).Where(series.Varies)];
        var varying = Varying(plain);
        Assert.Equal(varying.ToArray(), Varying(packed));
        Assert.Equal(plain.Select(varying, Execution.Sequential).Values(), packed.Compact(varying).Values());
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(2, 8)]
    [InlineData(5, 47)]
    public void Volumes_that_share_a_buffer_are_worked_on_in_order_by_any_number_of_threads(int threads, int count)
    {
        var (grid, buffer) = (PlantedScan.Box.Grid, new float[PlantedScan.Box.Grid.Count]);
        ReadOnlyMemory<float> Filled(int t)
        {
            Array.Fill(buffer, t);
            return buffer;
        }

        var sums = VolumeBatches.Map(
            grid,
            Enumerable.Range(0, count).Select(Filled),
            "Summing",
            (volume, t) => (t, volume.Values.Sum()),
            new Execution { Threads = threads }
        );
        Assert.Equal(Enumerable.Range(0, count).Select(t => (t, (float)t * grid.Count)), sums);
    }

    [Property(MaxTest = 30)]
    public void The_lines_of_a_long_text_are_a_plain_reader_s_wherever_its_blocks_end(ulong seed)
    {
        var random = new SplitMix64(seed);
        var text = string.Concat(Enumerable.Range(0, 100_000).Select(_ => "ab\r\n"[random.NextIndex(4)]));
        using var scratch = new Scratch();
        File.WriteAllText(scratch["text"], text);
        Assert.Equal(
            File.ReadLines(scratch["text"]).Select((line, k) => (k + 1, line)),
            TextFile
                .Blocks(scratch["text"], 1)
                .SelectMany(block => block.Lines())
                .Select(line => (line.Number, line.Text.ToString()))
        );
    }

    [Theory]
    [Trait("Category", "Vector")]
    [InlineData(4, 1, 0)]
    [InlineData(4, 0.37, -12.5)]
    [InlineData(512, 1, 0)]
    [InlineData(512, 0.37, -12.5)]
    public void Sixteen_bit_voxels_are_scaled_exactly(int code, double slope, double intercept)
    {
        ushort[] stored = [.. Enumerable.Range(0, 101).Select(k => (ushort)(ushort.MaxValue - (k * 649)))];
        var values = new float[stored.Length];
        VoxelType.Of("", code).Convert(MemoryMarshal.AsBytes(stored.AsSpan()), slope, intercept, values);
        Assert.Equal(
            stored.Select(word => (float)((slope * (code == 4 ? (short)word : (int)word)) + intercept)),
            values
        );
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    [InlineData("\r")]
    public void A_long_data_file_keeps_its_points_and_names_its_first_bad_line(string ending)
    {
        // The lines have many lengths, so that buffers end at every place in a line, and between \r and \n.
        using var scratch = new Scratch();
        string[] lines =
        [
            .. Enumerable.Range(0, 60_000).Select(k => k % 7 == 0 ? $"{k} 2:{k}" : $"{k} 1:{k % 11} 3:{k}"),
        ];
        File.WriteAllText(scratch["data"], string.Join(ending, lines));
        var data = DataFile.Read(scratch["data"], new() { Threads = 2 });
        Assert.Equal(
            lines,
            data.Points.Zip(data.Labels, (x, label) =>
                $"{label} {string.Join(' ', x.Indices.Zip(x.Values, (i, v) => $"{i}:{v}"))}"
            )
        );
        Assert.Equal(Enumerable.Range(1, lines.Length), data.Lines);

        (lines[30_000], lines[40_000]) = ("1 3:1 2:1", "x");
        File.WriteAllText(scratch["data"], string.Join(ending, lines));
        Assert.Contains(
            "30001",
            Assert.Throws<InvalidInputException>(() => DataFile.Read(scratch["data"], new() { Threads = 2 })).Message,
            StringComparison.Ordinal
        );
    }
}
