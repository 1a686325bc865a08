using FmriSvm.IO.Files;
using FmriSvm.Learning.Machines;

namespace FmriSvm.IO.LibSvm;

/// <summary>The scaling that svm-scale saves and restores: that of the features, and perhaps that of the labels.</summary>
internal sealed record RangeFile(FeatureScaling Features, (Interval Target, Interval Range)? Labels)
{
    /// <summary>Reads a file of an optional `y` section and an `x` section.</summary>
    public static RangeFile Read(string path)
    {
        var lines = SparseLine.Read(path).ToArray();
        (Interval, Interval)? labels = null;
        if (lines is [var y, var labelTarget, var labelRange, .. var rest] && y.Words() is ["y"])
        {
            (labels, lines) = ((Bounds(labelTarget, 0), Bounds(labelRange, 0)), rest);
        }

        if (lines is not [var x, var target, .. var features] || x.Words() is not ["x"])
        {
            throw Fault.In(
                path,
                "This is not a file of scaling ranges: it needs a line with x, and the target interval below it."
            );
        }

        var ranges = ImmutableSortedDictionary.CreateBuilder<int, Interval>();
        foreach (var line in features)
        {
            var range = Bounds(line, 1);
            var index = line.Whole(line.Words()[0]) is >= 0 and var whole
                ? whole
                : throw line.Refusal("A feature index cannot be negative.");
            if (range.Min < range.Max)
            {
                ranges[index] = range;
            }
        }

        return new(new(Bounds(target, 0), ranges.ToImmutable()), labels);
    }

    /// <summary>Writes the file.</summary>
    public void Write(string path) => OutputFile.WriteText(path, writer =>
        {
            static string Text(Interval interval) => $"{CFormat.G(interval.Min, 17)} {CFormat.G(interval.Max, 17)}";
            if (Labels is var (target, range))
            {
                writer.Write($"y\n{Text(target)}\n{Text(range)}\n");
            }

            writer.Write($"x\n{Text(Features.Target)}\n");
            foreach (var (index, interval) in Features.Ranges)
            {
                writer.WriteLine(Invariant($"{index} {Text(interval)}"));
            }
        });

    private static Interval Bounds(SparseLine line, int skipped) =>
        line.Words().Skip(skipped).Select(word => line.Real(word)).ToArray() is [var min, var max] && min <= max
            ? new(min, max)
            : throw line.Refusal("A lower and an upper bound are needed, in that order.");
}
