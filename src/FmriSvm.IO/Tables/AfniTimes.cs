using System.Text.RegularExpressions;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>
/// AFNI's stimulus times: a line of onsets for each run, with * for a run that has none. An onset may carry a height and a
/// duration, as in 14*2:10. Without a duration it is an impulse.
/// </summary>
internal static partial class AfniTimes
{
    /// <summary>Whether a file is meant as such times: it is named .1D, has no header, and is not laid out as FSL's three columns.</summary>
    public static bool Holds(string path) =>
        path.EndsWith(".1D", StringComparison.OrdinalIgnoreCase)
        && Lines(path) is [_, ..] lines
        && lines.All(line => line.Words.All(word => word == "*" || Time().IsMatch(word)))
        && !(
            lines.All(line => line.Words.Length == 3 && line.Words.All(NumberColumn.LooksLikeNumber))
            && !CouldBeOnsets([.. lines.Select(line => line.Words.Select(Number).ToArray())])
        );

    /// <summary>
    /// Tells rows of three onsets from FSL's three columns: onsets rise along a row, and FSL's third column is usually all 1.
    /// </summary>
    public static bool CouldBeOnsets(IReadOnlyList<double[]> rows) =>
        rows.All(row => row[0] < row[1] && row[1] < row[2] && row[2] > 10)
        && (rows.Count == 1 || rows.Any(row => row[2] != rows[0][2]));

    /// <summary>The number of lines of times.</summary>
    public static int LineCount(string path) => Lines(path).Length;

    /// <summary>One run's times, as a table with onset, duration and modulation.</summary>
    /// <param name="path">The file.</param>
    /// <param name="run">Which of the runs that name this file it is, from 0.</param>
    /// <param name="runs">How many runs name this file.</param>
    public static Table Read(string path, int run, int runs)
    {
        var lines = Lines(path);

        // A single column of rising numbers is read as the onsets of one run.
        var isColumn =
            lines.Length > runs
            && lines.All(line => line.Words is [not "*"])
            && lines.Zip(lines.Skip(1)).All(pair => Onset(pair.First.Words[0]) < Onset(pair.Second.Words[0]));
        if (!isColumn && lines.Length != 1 && lines.Length != runs)
        {
            throw Fault.In(
                path,
                Invariant(
                    $"AFNI's stimulus times have a line for each run. This file has {lines.Length} lines, and is given for {runs}. If it holds a value for each volume, give it with --regressor."
                )
            );
        }

        var times = (isColumn || lines.Length == 1 ? lines : [lines[run]])
            .SelectMany(line =>
                line.Words.Where(word => word != "*").Select(word => (line.Number, Parts: Time().Match(word).Groups))
            )
            .ToArray();
        return new(
            path,
            Separator.Blanks,
            ["onset", "duration", "modulation"],
            [
                .. times.Select(time => new TableRow(
                    time.Number,
                    [
                        time.Parts["onset"].Value,
                        time.Parts["duration"].Success ? time.Parts["duration"].Value : "0",
                        time.Parts["height"].Success ? time.Parts["height"].Value : "1",
                    ]
                )),
            ],
            times.All(time => time.Parts["duration"].Success)
                ? []
                :
                [
                    "The numbers are read as AFNI's stimulus times: each is the onset of a brief event. For blocks, add each duration, as in 14:10.",
                ]
        );
    }

    private static double Number(string word) => Spelling.ToNumber(word) ?? double.NaN;

    private static double Onset(string word) => Number(Time().Match(word).Groups["onset"].Value);

    private static (int Number, string[] Words)[] Lines(string path) =>
        [
            .. TextFile
                .Lines(path, Limits.FileBytes)
                .Select(line => line.Split('#')[0].Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries))
                .Select((words, k) => (Number: k + 1, Words: words))
                .Where(line => line.Words.Length > 0),
        ];

    [GeneratedRegex(@"^(?<onset>[-+]?[0-9.]+(e[-+]?[0-9]+)?)(\*(?<height>[-+]?[0-9.]+))?(:(?<duration>[0-9.]+))?$")]
    private static partial Regex Time();
}
