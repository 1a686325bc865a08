using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Surfaces;

/// <summary>The files in tests/surfaces, whose make.py says what is planted in them.</summary>
internal static class SmallSurface
{
    public static string Cifti { get; } = At("bold.dtseries.nii");

    public static string Gifti { get; } = At("bold.func.gii");

    public static string Left { get; } = At("L.surf.gii");

    public static string Right { get; } = At("R.surf.gii");

    public static string Events { get; } = At("events.tsv");

    /// <summary>The vertices of the left hemisphere that respond.</summary>
    public static int[] Patch { get; } =
    [.. Enumerable.Range(0, 240).Where(v => v / 20 is >= 3 and < 7 && v % 20 is >= 2 and < 6)];

    /// <summary>A test so strict that it marks what is planted, and nothing else.</summary>
    public static string[] Strict { get; } = ["--method", "glm", "--correction", "bonferroni", "--alpha", "0.001"];

    public static string At(string name) => Path.Combine(Places.Repository, "tests", "surfaces", name);

    public static string[] Map(string run) =>
        ["map", run, "--events", Events, "--condition", "A", "--surface", Right, Left];

    /// <summary>Every value of a file, a volume at a time.</summary>
    public static float[] Values(string path) =>
        [.. ImageFile.OpenAny(path).Read(Execution.Sequential).Volumes.SelectMany(volume => volume.ToArray())];

    public static int[] Marked(string path) =>
        [.. Values(path).Index().Where(site => site.Item != 0).Select(site => site.Index)];

    /// <summary>Some columns of a table, with a space between a row's cells.</summary>
    public static string[] Rows(string table, params string[] columns)
    {
        var rows = Array.ConvertAll(File.ReadAllLines(table), line => line.Split('\t'));
        return
        [
            .. rows.Skip(1)
                .Select(row => string.Join(' ', columns.Select(name => row[Array.IndexOf(rows[0], name)])))
                .Order(StringComparer.Ordinal),
        ];
    }

    public static float[] Numbers(string text) =>
        Array.ConvertAll(text.Split(' ', StringSplitOptions.TrimEntries), word =>
            float.Parse(word, System.Globalization.CultureInfo.InvariantCulture)
        );

    public static ResultFiles Mapped(string run, Scratch files) =>
        ResultFiles.Of(files[Path.GetFileName(run)], [.. Map(run), .. Strict, "--no-report"]);
}
