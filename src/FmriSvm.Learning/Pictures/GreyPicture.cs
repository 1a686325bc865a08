using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.Pictures;

/// <summary>An immutable picture with values from 0 (black) to 1 (white), stored row by row from the top left.</summary>
public sealed class GreyPicture
{
    private const int RowsToATask = 64;

    /// <summary>Keeps the array without copying it, so the caller must not change it afterwards.</summary>
    internal GreyPicture(int width, int height, float[] pixels) => (Width, Height, Pixels) = (width, height, pixels);

    /// <summary>The number of columns.</summary>
    public int Width { get; }

    /// <summary>The number of rows.</summary>
    public int Height { get; }

    internal float[] Pixels { get; }

    /// <summary>One pixel.</summary>
    public float this[int x, int y] => Pixels[(y * Width) + x];

    /// <summary>The picture whose pixels are <c>pixel(x, y)</c>.</summary>
    public static GreyPicture Create(int width, int height, Func<int, int, double> pixel)
    {
        Require.AtLeast(Math.Min(width, height), 1, "A picture's side");
        var pixels = new float[checked(width * height)];
        for (var y = 0; y < height; y++)
        {
            for (var x = 0; x < width; x++)
            {
                pixels[(y * width) + x] = (float)pixel(x, y);
            }
        }

        return new(width, height, pixels);
    }

    /// <summary>The picture, shrunk by averaging squares of pixels until no side exceeds <paramref name="longestSide"/>.</summary>
    public GreyPicture Within(int longestSide)
    {
        var factor = (Math.Max(Width, Height) + longestSide - 1) / longestSide;
        double Mean(int x, int y)
        {
            var sum = 0.0;
            for (var k = 0; k < factor * factor; k++)
            {
                sum += this[
                    Math.Min(Width - 1, (x * factor) + (k % factor)),
                    Math.Min(Height - 1, (y * factor) + (k / factor))
                ];
            }

            return sum / (factor * factor);
        }

        return factor == 1 ? this : Create(Math.Max(1, Width / factor), Math.Max(1, Height / factor), Mean);
    }

    /// <summary>Twice the size, by linear interpolation: new pixel i lies at i/2 − ¼.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal GreyPicture Doubled()
    {
        static int Other(int i, int length) => Math.Clamp((i / 2) + (i % 2 * 2) - 1, 0, length - 1);
        var (width, height) = (2 * Width, 2 * Height);
        var (wide, doubled) = (new float[width * Height], new float[checked(width * height)]);
        for (var y = 0; y < Height; y++)
        {
            for (var x = 0; x < width; x++)
            {
                wide[(y * width) + x] = (0.75f * this[x / 2, y]) + (0.25f * this[Other(x, Width), y]);
            }
        }

        for (var y = 0; y < height; y++)
        {
            Combine(wide, [y / 2 * width, Other(y, Height) * width], [0.75f, 0.25f], doubled.AsSpan(y * width, width));
        }

        return new(width, height, doubled);
    }

    /// <summary>Every second pixel of every second row.</summary>
    internal GreyPicture Decimated() => Create((Width + 1) / 2, (Height + 1) / 2, (x, y) => this[2 * x, 2 * y]);

    /// <summary>Convolves with a Gaussian cut at 4σ. Beyond the edge, the edge's pixels repeat.</summary>
    internal GreyPicture Blurred(double sigma, Execution execution)
    {
        var radius = (int)Math.Ceiling(4 * sigma);
        var bell = Enumerable.Range(-radius, (2 * radius) + 1).Select(t => Math.Exp(-t * t / (2 * sigma * sigma)));
        var total = bell.Sum();
        float[] taps = [.. bell.Select(value => (float)(value / total))];
        int[] along = [.. Enumerable.Range(0, taps.Length)];
        var blurred = GC.AllocateUninitializedArray<float>(Pixels.Length);
        execution.ForBlocks(Height, RowsToATask, [MethodImpl(MethodImplOptions.AggressiveOptimization)] (start, end) =>
        {
            var (line, down) = (new float[Width + (2 * radius)], new int[taps.Length]);
            for (var y = start; y < end; y++)
            {
                for (var t = 0; t < taps.Length; t++)
                {
                    down[t] = Math.Clamp(y + t - radius, 0, Height - 1) * Width;
                }

                Combine(Pixels, down, taps, line.AsSpan(radius, Width));
                line.AsSpan(..radius).Fill(line[radius]);
                line.AsSpan(^radius..).Fill(line[radius + Width - 1]);
                Combine(line, along, taps, blurred.AsSpan(y * Width, Width));
            }
        });
        return new(Width, Height, blurred);
    }

    /// <summary>result[x] = Σₜ taps[t] · source[offsets[t] + x].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Combine(
        ReadOnlySpan<float> source,
        ReadOnlySpan<int> offsets,
        ReadOnlySpan<float> taps,
        Span<float> result
    )
    {
        var (x, width) = (0, Vector<float>.Count);
        for (; x + (4 * width) <= result.Length; x += 4 * width)
        {
            Vector<float> a = default,
                b = default,
                c = default,
                d = default;
            for (var t = 0; t < taps.Length; t++)
            {
                var window = MemoryMarshal.Cast<float, Vector<float>>(source.Slice(offsets[t] + x, 4 * width));
                var tap = new Vector<float>(taps[t]);
                a += tap * window[0];
                b += tap * window[1];
                c += tap * window[2];
                d += tap * window[3];
            }

            var target = MemoryMarshal.Cast<float, Vector<float>>(result.Slice(x, 4 * width));
            (target[0], target[1], target[2], target[3]) = (a, b, c, d);
        }

        for (; x < result.Length; x++)
        {
            var sum = 0f;
            for (var t = 0; t < taps.Length; t++)
            {
                sum += taps[t] * source[offsets[t] + x];
            }

            result[x] = sum;
        }
    }
}
