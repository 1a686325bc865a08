using System.Globalization;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Rest;

/// <summary>Tests of resting analyses, on a box of 12 × 12 × 4 voxels whose four regions are three voxels wide along x.</summary>
public abstract class RestTests : InputTests
{
    private int results;

    protected static Mask Box => PlantedScan.Box;

    protected static int RegionOf(int voxel) => Box.IndexOf(voxel).X / 3;

    protected static double[] Noise(ulong seed, int length)
    {
        var random = new SplitMix64(seed);
        return [.. Enumerable.Range(0, length).Select(_ => random.NextGaussian())];
    }

    protected static double Correlation(IEnumerable<double> a, IEnumerable<double> b) =>
        MathNet.Numerics.Statistics.Correlation.Pearson(a, b);

    /// <summary>The numbers of a table, by row and column, without the first <paramref name="skip"/> columns.</summary>
    protected static double[][] Numbers(string path, int skip = 1) =>
        [
            .. File.ReadLines(path)
                .Skip(1)
                .Select(line =>
                    line.Split('\t')
                        .Skip(skip)
                        .Select(cell => cell == "n/a" ? double.NaN : double.Parse(cell, CultureInfo.InvariantCulture))
                        .ToArray()
                ),
        ];

    /// <summary>The edges that nilearn_rest.py wrote for a case.</summary>
    protected static (int A, int B, double Value)[] Nilearn(string name)
    {
        (int, int, double)[] edges =
        [
            .. File.ReadLines(Path.Combine(Places.Repository, "tests", "FmriSvm.Tests", "Rest", "nilearn_rest.tsv"))
                .Select(line => line.Split('\t'))
                .Where(cells => cells[0] == name)
                .Select(cells => Array.ConvertAll(cells[1..], cell => double.Parse(cell, CultureInfo.InvariantCulture)))
                .Select(cells => ((int)cells[0], (int)cells[1], cells[2])),
        ];
        Assert.InRange(edges.Length, 12, 20);
        return edges;
    }

    private protected ResultFiles Run(params string[] args) => ResultFiles.Of(Files[$"result{results++}"], args);

    private protected ToolRun Try(params string[] args) => ToolRun.Of([.. args, "--quiet", "--out", Files["refused"]]);

    /// <summary>Saves a run with a level of 1000, a white noise of this size, and <c>signal(voxel, volume)</c>.</summary>
    protected string Scan(string name, int volumes, Func<int, int, double> signal, double noise = 4, ulong seed = 1)
    {
        var random = new SplitMix64(seed);
        void Fill(int voxel, Span<float> course)
        {
            for (var t = 0; t < volumes; t++)
            {
                course[t] = (float)(1000 + signal(voxel, t) + (noise * random.NextGaussian()));
            }
        }

        var series = TimeSeries.Create(Box.Count, volumes, Fill, Execution.Sequential);
        Directory.CreateDirectory(Path.GetDirectoryName(Files[name]));
        NiftiWriter.Write(Files[name], VolumeSequence.Of(name, new(Box.Grid), Box, series), 2);
        return Files[name];
    }

    protected string Image(string name, Func<int, double> value, Mask mask = null)
    {
        mask ??= Box;
        NiftiWriter.Write(
            Files[name],
            VolumeSequence.Of(name, new(mask.Grid), mask.Unmask(voxel => (float)value(voxel))),
            0
        );
        return Files[name];
    }

    protected string Atlas() => Image("atlas.nii", voxel => RegionOf(voxel) + 1);

    protected string Columns(string name, IEnumerable<string> names, params double[][] columns)
    {
        TableWriter.Write(Files[name], names, columns[0].Select((_, t) => columns.Select(column => (object)column[t])));
        return Files[name];
    }

    /// <summary>A table of confounds with six small courses of motion, and further columns.</summary>
    protected string Confounds(string name, int volumes, params (string Name, double[] Values)[] more) =>
        Columns(
            name,
            [.. ConfoundTable.Motion, .. more.Select(column => column.Name)],
            [
                .. Enumerable
                    .Range(0, 6)
                    .Select(k => Array.ConvertAll(Noise(900 + (ulong)k, volumes), x => x * (k < 3 ? 0.02 : 0.0003))),
                .. more.Select(column => column.Values),
            ]
        );

    protected string Events(IEnumerable<TaskEvent> events)
    {
        EventTable.Write(Files["events.tsv"], [.. events]);
        return Files["events.tsv"];
    }
}
