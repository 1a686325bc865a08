using System.CommandLine;
using System.Globalization;
using FmriSvm.Imaging.Groups;
using FmriSvm.Workflows.Groups;

namespace FmriSvm.Cli.Options;

/// <summary>The method of a group analysis, and the question that it answers.</summary>
/// <param name="command">The command.</param>
/// <param name="prefix">Goes before the names that a map's options have too.</param>
internal sealed class GroupOptions(Command command, string prefix = "")
{
    private readonly Option<int?> method = Choice(
        command,
        GroupMethod.All,
        $"--{prefix}method",
        "How the subjects are combined. [default: probability; glm for plain images and searchlights]"
    );
    private readonly Option<string?> participants = command.Text(
        "--participants",
        "FILE",
        "A table with a participant_id for each subject, or a column named map with each folder."
    );
    private readonly Option<string[]> compare = command.Texts(
        "--compare",
        "COLUMN A B",
        "Tests whether the subjects with A in that column respond more than those with B."
    );
    private readonly Option<bool> paired = command.Flag("--paired", "Each subject has maps with A and with B.");
    private readonly Option<string?> slope = command.Text(
        "--slope",
        "COLUMN",
        "Tests whether the response rises with that column."
    );
    private readonly Option<string[]> covariates = command.Texts(
        "--covariate",
        "COLUMN",
        "Columns to allow for: numbers or categories."
    );
    private readonly Option<bool> negative = command.Flag($"--{prefix}negative", "Tests for being below zero.");
    private readonly Option<bool> mixed = command.Flag(
        "--mixed-questions",
        "Pools maps even if their contrasts or seeds differ."
    );
    private readonly Option<int?> correction = Choice(
        command,
        GroupCorrection.All,
        $"--{prefix}correction",
        "glm and correlation: how to allow for many voxels. [default: fdr; tfce for searchlights]"
    );
    private readonly Option<double?> alpha = command.Number(
        $"--{prefix}alpha",
        "P",
        "The level of the test. [default: 0.05]"
    );
    private readonly Option<int?> flips = command.Parsed<int>(
        "--flips",
        "N",
        "The most patterns of signs, or permutations, for sign-flip, tfce and cluster-mass. [default: 2000]",
        Invariant($"a whole number from 2 to {GroupTest.MostFlips}"),
        text => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) ? count : null
    );
    private readonly Option<double?> clusterP = command.Number(
        "--cluster-p",
        "P",
        "For cluster-mass: the one-sided p below which voxels form clusters. [default: 0.001]"
    );
    private readonly Option<bool> twoSided = command.Flag(
        $"--{prefix}two-sided",
        "Tests both directions, each at half the level, and keeps the sign."
    );
    private readonly Option<int?> components = command.Count(
        $"--{prefix}components",
        "N",
        "The components of gica. [default: 5]"
    );
    private readonly Option<double?> coverage = command.Number(
        "--coverage",
        "SHARE",
        "The share of subjects that must have a voxel. [default: 0.5]"
    );

    /// <summary>Sets only what was given, since the job chooses the defaults and refuses what cannot act.</summary>
    public GroupJob Apply(ParseResult parsed, GroupJob job)
    {
        var test = new GroupTest { TwoSided = parsed.GetValue(twoSided) };
        test = parsed.GetValue(correction) is { } k ? test with { Correction = GroupCorrection.All[k] } : test;
        test = parsed.GetValue(alpha) is { } level ? test with { Alpha = level } : test;
        test = parsed.GetValue(flips) is { } count ? test with { Flips = count } : test;
        test = parsed.GetValue(clusterP) is { } p ? test with { ClusterP = p } : test;
        job = parsed.GetValue(components) is { } number ? job with { Components = number } : job;
        return job with
        {
            Method = parsed.GetValue(method) is { } m ? GroupMethod.All[m] : null,
            Question = new()
            {
                Participants = parsed.GetValue(participants),
                Comparison = parsed.GetValue(compare) switch
                {
                    [var column, var a, var b] => new(column, a, b, parsed.GetValue(paired)),
                    null or [] when !parsed.GetValue(paired) => null,
                    null or [] => throw new InvalidInputException("--paired applies only with --compare."),
                    _ => throw new InvalidInputException(
                        "A comparison needs a column and two of its values, as in --compare group patient control."
                    ),
                },
                Slope = parsed.GetValue(slope),
                Covariates = [.. parsed.GetValue(covariates) ?? []],
                Negative = parsed.GetValue(negative),
                MixedQuestions = parsed.GetValue(mixed),
            },
            Test = test,
            LeastCoverage = parsed.GetValue(coverage) ?? job.LeastCoverage,
        };
    }

    /// <summary>One of some choices, by its name. The value is its place among them.</summary>
    private static Option<int?> Choice<T>(Command command, ImmutableArray<T> choices, string name, string help)
    {
        string[] names = [.. choices.Select(choice => $"{choice}")];
        return command.Parsed<int>(name, string.Join('|', names), help, $"one of {string.Join(", ", names)}", text =>
            Array.FindIndex(names, own => own.Equals(text, StringComparison.OrdinalIgnoreCase)) is >= 0 and var k
                ? k
                : null
        );
    }
}
