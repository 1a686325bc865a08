using System.Text.RegularExpressions;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Images;

/// <summary>A run kept as a folder of numbered 3-D images, as SPM has it.</summary>
internal static partial class VolumeFolder
{
    /// <summary>The volumes in the order of the numbers in their names, so that 2 comes before 10.</summary>
    public static ImmutableArray<NiftiFile> Open(string folder, HeaderTransform? transform, List<string> findings)
    {
        var files = Directory
            .GetFiles(folder, "*", new EnumerationOptions())
            .Where(file => !Path.GetFileName(file).StartsWith('.'))
            .Order(StringComparer.Ordinal)
            .ToArray();
        var images = files
            .Where(file => (NiftiFile.Stem(file, ".nii") ?? NiftiFile.Stem(file, ".hdr")) is not null)
            .ToArray();
        if (images.Length == 0)
        {
            var advice = files
                .Take(5)
                .Select(file => ForeignFormats.Advice(ContentStream.Head(file, 512)))
                .FirstOrDefault(text => text is not null);
            throw Fault.In(folder, advice ?? "The folder holds no .nii, .nii.gz or .hdr file.");
        }

        // A mean image or a resliced copy among the volumes would silently become part of the run.
        var series = images
            .Select(Path.GetFileName)
            .OfType<string>()
            .GroupBy(name => Digits().Replace(name, "#"))
            .ToArray();
        if (series.Length > 1)
        {
            throw Fault.In(
                folder,
                $"The folder holds more than one series, such as {Fault.Quote(series[0].First())} and {Fault.Quote(series[1].First())}. Give each run a folder of its own."
            );
        }

        images =
        [
            .. images.OrderBy(
                file => Digits().Replace(Path.GetFileName(file), number => number.Value.PadLeft(40, '0')),
                StringComparer.Ordinal
            ),
        ];
        CheckNumbering(folder, images, findings);
        ImmutableArray<NiftiFile> volumes = [.. images.Select(file => NiftiFile.Open(file, transform))];
        foreach (var volume in volumes)
        {
            if (volume.VolumeCount > 1)
            {
                throw Fault.In(
                    volume.HeaderPath,
                    "A folder must hold 3-D volumes, and this is a whole run. Name such files themselves."
                );
            }

            if (!volume.Space.Grid.Matches(volumes[0].Space.Grid))
            {
                throw Fault.In(
                    volume.HeaderPath,
                    $"It has {volume.Space.Grid}, but the first volume has {volumes[0].Space.Grid}. If realignment only changed the headers, reslice the volumes."
                );
            }
        }

        return volumes;
    }

    private static void CheckNumbering(string folder, string[] images, List<string> findings)
    {
        double[][] numbers =
        [
            .. images.Select(file =>
                Digits()
                    .Matches(Path.GetFileName(file))
                    .Select(number => double.Parse(number.Value, System.Globalization.CultureInfo.InvariantCulture))
                    .ToArray()
            ),
        ];
        double[] Steps(int k) => [.. numbers[k].Zip(numbers[k - 1], (a, b) => a - b)];
        if (
            Enumerable.Range(1, images.Length - 1).FirstOrDefault(k => !Steps(k).SequenceEqual(Steps(1)))
            is > 0
                and var gap
        )
        {
            findings.Add(
                $"{folder}: The numbering is uneven at {Fault.Quote(Path.GetFileName(images[gap]))}. Is a volume missing, or are there two runs?"
            );
        }
    }

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
