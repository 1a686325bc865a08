using FmriSvm.Experiments.Mapping;

namespace FmriSvm.Experiments.RealScans;

/// <summary>Maps one part of a real scan, and counts the voxels that the rest of the scan confirms.</summary>
internal static class Replication
{
    public static void Run(Laboratory laboratory)
    {
        if (Scans.Load(laboratory) is not { } scans)
        {
            return;
        }

        var splits = Split.All(scans, laboratory.Execution);
        var rows = laboratory
            .Each(splits, split =>
                Rival
                    .All.Select(rival =>
                        (rival.Name, (split.Question, split.Count(rival.Map(split.Part, split.Lag).Active)))
                    )
                    .ToArray()
            )
            .ByRow();

        static object?[] Row(string name, (double Confirmed, double Rate)[] questions) =>
            [
                name,
                questions.Sum(one => one.Confirmed),
                questions.Average(one => one.Rate),
                .. questions.SelectMany(one => new object[] { one.Confirmed, one.Rate }),
            ];

        laboratory.Publish(
            new(
                "replication",
                "Voxels of one part of a scan that the rest confirms, as a mean over the parts, and the share that it does not.\n"
                    + $"The first two columns are the sum and the mean over the five questions. {Rival.Legend}",
                [
                    "method",
                    new("confirmed", "0"),
                    new("unconfirmed_rate", "0.000"),
                    .. splits
                        .Select(split => split.Question)
                        .Distinct()
                        .SelectMany(name => new Column[] { new(name, "0"), new($"{name}_rate", "0.00") }),
                ],
                [.. rows.Select(row => Row(row.Key, ByQuestion(row)))]
            )
        );
    }

    /// <summary>For each question, the mean number of confirmed voxels in a part, and the share of all marked voxels that are not confirmed.</summary>
    public static (double Confirmed, double Rate)[] ByQuestion(
        IEnumerable<(string Question, (int Marked, int Unconfirmed) Count)> parts
    ) =>
        [
            .. parts
                .GroupBy(part => part.Question, part => part.Count)
                .Select(counts =>
                    (
                        counts.Average(count => count.Marked - count.Unconfirmed),
                        (double)counts.Sum(count => count.Unconfirmed) / Math.Max(1, counts.Sum(count => count.Marked))
                    )
                ),
        ];
}
