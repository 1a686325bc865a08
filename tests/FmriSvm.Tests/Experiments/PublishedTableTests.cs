using System.Globalization;

namespace FmriSvm.Tests.Experiments;

/// <summary>The quick experiments still give the tables in results/.</summary>
public sealed class PublishedTableTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("roc phantom1")]
    [InlineData("roc phantom2")]
    [InlineData("accuracy task")]
    [InlineData("features")]
    [InlineData("diffusion steps")]
    [InlineData("events song2009")]
    public void MatchesTheCommittedTable(string experiment)
    {
        Assert.Equal(0, Run([.. experiment.Split(' ')]));

        // With the printed weights the problem is not convex, and another processor's rounding can lead to another optimum.
        string[] Cells(string folder) =>
            [
                .. File.ReadLines(Path.Combine(folder, $"{experiment.Replace(' ', '-')}.csv"))
                    .SelectMany(line =>
                        line.Split(',') is var cells && line.Contains("-printed", StringComparison.Ordinal)
                            ? cells[..1]
                            : cells
                    ),
            ];
        Assert.Equal(Cells(Path.Combine(Places.Repository, "results")), Cells(scratch.Folder), Agree);
    }

    [Theory]
    [InlineData("roc phantom3")]
    [InlineData("roc phantom1 --seeds 0")]
    public void RefusesWhatItCannotRun(string words) => Assert.Equal(2, Run(words.Split(' ')));

    public void Dispose() => scratch.Dispose();

    // Another processor rounds otherwise, which can move a tie at the boundary and with it a table's last digit.
    private static bool Agree(string committed, string fresh) =>
        double.TryParse(committed, CultureInfo.InvariantCulture, out var a)
        && double.TryParse(fresh, CultureInfo.InvariantCulture, out var b)
            ? Math.Abs(a - b) <= 2.5 * Math.Pow(10, -Math.Max(2, Math.Max(Decimals(committed), Decimals(fresh))))
            : committed == fresh;

    private static int Decimals(string number) => number.Split('.') is [_, var fraction] ? fraction.Length : 0;

    private int Run(string[] words) =>
        FmriSvm.Experiments.Program.Run([.. words, "--out", scratch.Folder], TextWriter.Null, TextWriter.Null);
}
