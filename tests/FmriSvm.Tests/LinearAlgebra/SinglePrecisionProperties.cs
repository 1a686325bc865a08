using System.Runtime.Intrinsics;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.LinearAlgebra;

/// <summary>The tiled products and the storage of series, against their definitions.</summary>
[Trait("Category", "Vector")]
public class SinglePrecisionProperties
{
    [Property(MaxTest = 20)]
    public void Projections_are_dot_products_with_each_part_whether_packed_or_not(ulong seed)
    {
        var random = new SplitMix64(seed);
        var (courses, cut) = (
            Noise(1 + random.NextIndex(600), 40 + random.NextIndex(30), random),
            1 + random.NextIndex(39)
        );
        double[][] Draw(int length) =>
            [.. Noise(1 + random.NextIndex(40), length, random).Select(d => Array.ConvertAll(d, x => (double)x))];
        var (early, late) = (Draw(cut), Draw(courses[0].Length - cut));
        static double Dot(float[] x, double[] y) => x.Zip(y, (a, b) => a * b).Sum();
        void Keep(int _, Span<float> row, Span<float> values)
        {
            row[..early.Length].CopyTo(values);
            row.Slice(new Directions<float>(early).Width, late.Length).CopyTo(values[early.Length..]);
        }

        void Fill(int voxel, Span<float> course) => courses[voxel].CopyTo(course);
        Assert.All(
            [
                TimeSeries.Create(courses.Length, courses[0].Length, Fill, Execution.Sequential),
                TimeSeries.Packed(courses.Length, courses[0].Length, Fill, Execution.Sequential),
            ],
            series =>
                Assert.Equal(
                    courses.SelectMany(x =>
                        early.Select(d => Dot(x[..cut], d)).Concat(late.Select(d => Dot(x[cut..], d)))
                    ),
                    Values(
                        series.Project(
                            [(..cut, new(early)), (cut.., new(late))],
                            early.Length + late.Length,
                            Keep,
                            new() { Threads = 2 }
                        )
                    ),
                    (a, b) => Math.Abs(a - b) < (series.PackedCourses is null ? 3e-5 : 3e-3)
                )
        );
    }

    [Property(MaxTest = 10)]
    public void The_covariance_is_that_of_double_precision_on_any_threads(ulong seed)
    {
        var random = new SplitMix64(seed);
        var points = Noise(1 + random.NextIndex(5000), 1 + random.NextIndex(40), random);
        Array.ForEach(points, point => point[0] += 2);
        var size = points[0].Length;
        double[] Found(int threads) =>
            [
                .. SingleCovariance
                    .Of(points.Length, size, (i, point) => points[i].CopyTo(point), new() { Threads = threads })
                    .Columns.SelectMany(column => column),
            ];
        double[] mean = [.. Enumerable.Range(0, size).Select(k => points.Average(point => (double)point[k]))];
        Assert.Equal(
            mean.SelectMany((m, i) => mean.Select((n, j) => points.Average(point => (point[i] - m) * (point[j] - n)))),
            Found(1),
            (a, b) => Math.Abs(a - b) < 1e-5
        );
        Assert.Equal(Found(1), Found(3));
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(257, 19)]
    [InlineData(2100, 4099)]
    public void A_stream_of_volumes_gives_each_voxel_its_course_across_blocks(int voxels, int length)
    {
        var t = 0;
        var streamed = TimeSeries.FromVolumes(voxels, length, volume =>
        {
            for (var voxel = 0; voxel < voxels; voxel++)
            {
                volume[voxel] = (voxel * length) + t;
            }

            t++;
        });
        var copy = streamed.Select([.. Enumerable.Range(0, voxels)], new() { Threads = 2 });
        Assert.True(Values(copy).SequenceEqual(Enumerable.Range(0, voxels * length).Select(value => (double)value)));
    }

    [Property]
    public void The_exponential_is_right_to_single_precision(ulong seed)
    {
        var x = (float)((20 * new SplitMix64(seed).NextUniform()) - 10);
        Assert.InRange(Exponential.Of(Vector256.Create(x))[7] / Math.Exp(x), 1 - 5e-7, 1 + 5e-7);
    }

    [Property]
    public void Binning_sorts_any_values(int[] whole, byte outlier)
    {
        double[] values = [.. whole.Select((value, i) => i == outlier ? 1e12 : value / 3.0)];
        var order = Indexing.OrderOfNoise(values);
        Assert.Equal(values.Order(), values.Gather(order));
        Assert.Equal(Enumerable.Range(0, values.Length), order.Order());
    }

    [Fact]
    public void An_outlier_does_not_make_the_sorting_quadratic()
    {
        // In one bin and in descending order, these would take an insertion sort 5 · 10¹¹ steps.
        double[] values = [1e18, .. Enumerable.Range(0, 1_000_000).Select(i => -1.0 * i)];
        Assert.True(Indexing.OrderOfNoise(values).SequenceEqual(Enumerable.Range(0, values.Length).Reverse()));
    }

    private static float[][] Noise(int count, int length, SplitMix64 random) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => Array.ConvertAll(new float[length], _ => (float)random.NextGaussian())),
        ];

    private static IEnumerable<double> Values(TimeSeries series) =>
        Enumerable.Range(0, series.VoxelCount).SelectMany(series.Course);
}
