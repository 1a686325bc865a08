using System.Text.RegularExpressions;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>Where a subject's matrix lies, and what lies beside it: in a result of ours, or under XCP-D's names.</summary>
/// <param name="Input">The folder or file that was given.</param>
/// <param name="File">The matrix.</param>
/// <param name="Summary">That of the result which holds it; null if none does.</param>
internal sealed partial record MatrixSource(string Input, string File, StoredSummary? Summary)
{
    private const string Condition = "condition-";

    /// <summary>The table of the courses that gave the matrix; null if there is none.</summary>
    public string? Courses =>
        Name.EndsWith(MatrixFile.Name, StringComparison.Ordinal)
            ? Beside(Statistic().Replace(Name[..^MatrixFile.Name.Length], "stat-mean") + MatrixFile.CoursesName)
            : null;

    /// <summary>Whether its summary or its name says that it holds correlations.</summary>
    public bool SaysCorrelation => Summary is not null || Statistic().IsMatch(Name);

    public bool IsPartial =>
        Summary?.Json.Text("kind") == "partial" || Name.Contains("partialcorrelation", StringComparison.Ordinal);

    /// <summary>The words that follow "the correlation of regions", which tell a beta series from rest.</summary>
    public string During =>
        Summary is not null && Name.StartsWith(Condition, StringComparison.Ordinal)
            ? $" in the beta series of “{Name[Condition.Length..^(MatrixFile.Name.Length + 1)]}”"
            : Summary?.QuestionText?.Split(" of regions", 2).ElementAtOrDefault(1) ?? "";

    private string Name => Path.GetFileName(File);

    public static MatrixSource Of(string input)
    {
        var isFolder = Directory.Exists(input);
        var folder = isFolder ? input : Path.GetDirectoryName(InputMap.Full(input)) ?? "";
        var summary =
            isFolder || (StoredSummary.IsIn(folder) && input.EndsWith(MatrixFile.Name, StringComparison.Ordinal))
                ? StoredSummary.Read(folder)
                : null;
        var fault =
            !Path.Exists(input) ? "There is no such folder or table."
            : (isFolder ? summary?.IsMatrix == true : RegionSeries.IsTable(input)) ? null
            : "The first input is a matrix, and this is neither a table nor a result of `fmrisvm connect`. Give inputs of one kind.";
        return fault is null
            ? new(
                input,
                isFolder ? Path.Combine(input, MatrixFile.Name) : input,
                summary?.IsMatrix == true ? summary : null
            )
            : throw Fault.In(input, fault);
    }

    /// <summary>A file in the matrix's folder; null if it is not there.</summary>
    public string? Beside(string name) =>
        Path.Combine(Path.GetDirectoryName(File) ?? "", name) is var path && System.IO.File.Exists(path) ? path : null;

    /// <summary>The mean framewise displacement, from the summary or from XCP-D's table of motion.</summary>
    public double? Motion(Provenance provenance)
    {
        if (
            Summary is not null
            || Name.Split("_space-") is not [var run, _]
            || Beside($"{run}_motion.tsv") is not { } path
        )
        {
            return Summary?.Motion;
        }

        var table = Table.Read(path);
        provenance.Read([path], table.Findings);
        return table.Find("framewise_displacement") is >= 0 and var column
            ? table.Numbers(column).Skip(1).Average()
            : null;
    }

    [GeneratedRegex("stat-[a-z]*correlation")]
    private static partial Regex Statistic();
}
