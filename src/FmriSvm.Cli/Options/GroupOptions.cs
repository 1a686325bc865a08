using FmriSvm.Imaging.Groups;
using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Tables;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Options;

/// <summary>The method of a group analysis, and the question that it answers.</summary>
internal static class GroupOptions
{
    private static readonly GroupJob Usual = new([]);

    /// <summary>The options. <paramref name="prefix"/> begins those names that a subject's map has too.</summary>
    public static Option[] Of(string prefix) =>
        Under(
            Topic.Group,
            OneOf(
                    $"{prefix}method",
                    GroupMethod.All,
                    "How the subjects are combined.",
                    $"{GroupMethod.Calibrated}; {GroupMethod.Glm} with {prefix}correction, and for searchlights"
                )
                .Sets<GroupJob>((job, method) => job with { Method = method })
                .Essential(),
            Number($"{prefix}fdr", "Q", "The false discovery rate.", Usual.Test.Alpha)
                .Excludes($"{prefix}alpha", "--flips")
                .Sets<GroupTest>((test, rate) => test with { IsRate = true, Alpha = rate })
                .Only<GroupTest>($"to {prefix}correction fdr. Give another's level as {prefix}alpha", test =>
                    test.Correction == GroupCorrection.Fdr
                )
                .Essential(),
            OneOf(
                    $"{prefix}correction",
                    GroupCorrection.All,
                    "glm and correlation: how to allow for many voxels. nbs is for the edges of matrices.",
                    $"{Usual.Test.Correction}; {GroupCorrection.Tfce} for searchlights"
                )
                .Sets<GroupTest>((test, correction) => test with { Correction = correction })
                .Essential(),
            Number($"{prefix}alpha", "P", "The level of the test, whatever its correction.", Usual.Test.Alpha)
                .Sets<GroupTest>((test, level) => test with { Alpha = level })
                .Rare(),
            Parsed(
                    "--flips",
                    "N",
                    "The most patterns of signs for sign-flip, tfce, cluster-mass and nbs.",
                    Usual.Test.Flips,
                    Invariant($"a whole number from 2 to {GroupTest.MostFlips}"),
                    ToCount
                )
                .Sets<GroupTest>((test, count) => test with { Flips = count }),
            Number(
                    "--cluster-p",
                    "P",
                    "cluster-mass and nbs: the one-sided p that forms clusters.",
                    Usual.Test.ClusterP
                )
                .Sets<GroupTest>((test, p) => test with { ClusterP = p }),
            Flag($"{prefix}two-sided", "Tests a mean in both directions, and keeps the sign.")
                .Sets<GroupTest>((test, on) => test with { TwoSided = on }),
            Flag("--one-sided", "Tests a comparison or a slope only for being above zero.")
                .Needs("--compare", "--slope", "--formula")
                .Sets<GroupQuestion>((question, on) => question with { OneSided = on }),
            Flag($"{prefix}negative", "Looks only for effects below zero.")
                .Sets<GroupQuestion>((question, on) => question with { Negative = on }),
            Text("--participants", "FILE", "A table with each subject's participant_id, or each folder as its map.")
                .Sets<GroupQuestion>((question, path) => question with { Participants = path }),
            Texts(
                    "--compare",
                    "COLUMN [A B]",
                    "Do the subjects with A in that column differ from those with B? Without A and B: do any of its levels differ?"
                )
                .Sets<GroupQuestion>(Comparing)
                .Essential(),
            Flag("--paired", "Each subject has maps with A and with B.")
                .Needs("--compare")
                .Sets<GroupQuestion>(
                    (asked, on) =>
                        asked.Comparison is { } two
                            ? asked with
                            {
                                Comparison = two with { Paired = on },
                            }
                            : asked with
                            {
                                Repeated = on,
                            }
                ),
            Text("--slope", "COLUMN", "Does the response rise or fall with that column?")
                .Sets<GroupQuestion>((question, column) => question with { Slope = column })
                .Essential(),
            Text(
                    "--formula",
                    "TEXT",
                    "A model of the table's columns, such as 'group*visit + age'. They may vary within subjects."
                )
                .Sets<GroupQuestion>((question, text) => question with { Formula = text }),
            Texts("--test", "TERM", "The formula's terms to test, such as group:visit. Each gets a map.", "all")
                .Needs("--formula")
                .Sets<GroupQuestion>((question, terms) => question with { Tests = terms }),
            Texts("--covariate", "COLUMN", "Columns to allow for: numbers or categories.")
                .Sets<GroupQuestion>((question, columns) => question with { Covariates = columns })
                .Essential(),
            Choice<EdgeKind>(
                    $"{prefix}kind",
                    "For matrices: what their edges are to be, made anew from the courses if need be.",
                    "as they are"
                )
                .Sets<GroupJob>((job, kind) => job with { Kind = kind }),
            Texts("--measure", "alff|falff|reho", "For results of connect: tests these maps in place of the matrices.")
                .Sets<GroupJob>(
                    (job, names) => job with { Measures = [.. names.Select(name => name.ToLowerInvariant())] }
                ),
            Flag("--mixed-questions", "Takes maps together even if their contrasts, seeds, smoothing or models differ.")
                .Sets<GroupQuestion>((question, on) => question with { MixedQuestions = on })
                .Sets<RegionsJob>((job, on) => job with { MixedQuestions = on })
                .Rare(),
            Number($"{prefix}smooth", "MM", "Smooths each subject's map to this FWHM, in a volume or along a surface.")
                .Sets<GroupJob>((job, width) => job with { SmoothingMillimetres = width }),
            Flag("--unaligned", "Goes on even if some heads are plainly not aligned with the others.")
                .Sets<GroupJob>((job, on) => job with { Unaligned = on })
                .Rare(),
            Count(
                    $"{prefix}components",
                    "N",
                    "gica: the number of components.",
                    Invariant($"{Usual.Components}; {NetworksJob.UsualComponents} for results of networks")
                )
                .Sets<GroupJob>((job, count) => job with { Components = count })
                .Rare(),
            Number(
                    "--coverage",
                    "SHARE",
                    "The share of subjects that must have a voxel or an edge.",
                    Usual.LeastCoverage
                )
                .Sets<GroupJob>((job, share) => job with { LeastCoverage = share })
                .Rare()
        );

    /// <summary>The job that combines these maps.</summary>
    public static GroupJob Job(Given given, params string[] maps) =>
        given.Apply(
            new GroupJob([.. maps]) { Question = given.Apply(new GroupQuestion()), Test = given.Apply(new GroupTest()) }
        );

    private static GroupQuestion Comparing(GroupQuestion question, ImmutableArray<string> words) =>
        words switch
        {
            [var column] => question with { Factor = column },
            [var column, var a, var b] => question with { Comparison = new(column, a, b) },
            _ => throw new InvalidInputException(
                "A comparison needs a column and two of its values, as in --compare group patient control; or the column alone, for all its levels."
            ),
        };
}
