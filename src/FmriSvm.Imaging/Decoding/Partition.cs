namespace FmriSvm.Imaging.Decoding;

/// <summary>What each fold of cross-validation holds out.</summary>
public enum LeaveOut
{
    /// <summary>One run.</summary>
    Run,

    /// <summary>
    /// One subject's k-th block of every condition: for two conditions, a pair of blocks. In a regression, a fifth of one
    /// subject's blocks, which follow each other.
    /// </summary>
    Blocks,

    /// <summary>All runs of one subject.</summary>
    Subject,

    /// <summary>A tenth of the runs, which follow each other; of a single run, a tenth of its sets of <see cref="Blocks"/>.</summary>
    Tenth,
}

/// <summary>The samples to learn from and those to test on, both ascending.</summary>
internal sealed record Fold(string Name, int[] Training, int[] Test);

/// <summary>
/// The folds of a study, and a split into two halves for choosing settings inside a training set. The halves are
/// alternate subjects, runs or sets of blocks: the largest of these units for which both halves keep two classes in
/// every fold. They are null if no unit does.
/// </summary>
internal sealed record Partition(Fold[] Folds, int[][]? Halves)
{
    // The parts into which a regression cuts each subject's blocks.
    private const int Stretches = 5;

    // With more folds and more samples than these, ten folds take the place of one for each run or set of blocks.
    private const int MostFolds = 20;
    private const int ManySamples = 500;

    /// <summary>
    /// A run, or blocks where there is one run. Each fold costs the square of the number of samples, so a large study has ten
    /// folds, or its time would grow with the cube of its size.
    /// </summary>
    public static LeaveOut Usual(DecodingStudy study) =>
        study.Samples.Length > ManySamples && Units(study, study.Labels, Smallest(study)).Count() > MostFolds
            ? LeaveOut.Tenth
            : Smallest(study);

    public static Partition Of(DecodingStudy study, Stimulation[] labels, LeaveOut unit) =>
        WithHalves(study, labels, FoldsOf(study, labels, unit));

    public static Fold[] FoldsOf(DecodingStudy study, Stimulation[] labels, LeaveOut unit)
    {
        var all = Enumerable.Range(0, labels.Length);
        Fold[] folds =
        [
            .. Units(study, labels, unit)
                .Select(held => new Fold(held.Name, [.. all.Except(held.Samples)], held.Samples)),
        ];
        if (folds.Length < 2)
        {
            throw new InvalidInputException(
                unit == LeaveOut.Blocks
                    ? "Leaving out blocks needs at least two blocks of each condition."
                    : $"Only {folds[0].Name} has volumes of the conditions, so it cannot be left out. Leave out {(unit == LeaveOut.Run ? "blocks" : "runs or blocks")} instead."
            );
        }

        if (study.PredictsNumber && labels.All(label => label.Target == labels[0].Target))
        {
            throw new InvalidInputException(
                Invariant($"Every sample has the target {labels[0].Target}, so there is nothing to predict.")
            );
        }

        foreach (var fold in study.PredictsNumber ? [] : folds)
        {
            if (ClassesOf(fold.Test, labels).Except(ClassesOf(fold.Training, labels)).ToArray() is [var lost, ..])
            {
                throw new InvalidInputException(
                    $"Without {fold.Name}, no volume of '{study.Conditions[lost]}' is left to train on. Add data, or leave out smaller parts."
                );
            }
        }

        return folds;
    }

    /// <summary>One fold that trains on everything.</summary>
    public static Partition Whole(DecodingStudy study) =>
        WithHalves(
            study,
            study.Labels,
            [new("any volume left out", [.. Enumerable.Range(0, study.Samples.Length)], [])]
        );

    private static LeaveOut Smallest(DecodingStudy study) => study.Runs.Length > 1 ? LeaveOut.Run : LeaveOut.Blocks;

    private static Partition WithHalves(DecodingStudy study, Stimulation[] labels, Fold[] folds)
    {
        int[][] Alternate(LeaveOut by)
        {
            int[] even =
            [
                .. Units(study, labels, by).Where((_, k) => k % 2 == 0).SelectMany(part => part.Samples).Order(),
            ];
            return [even, [.. Enumerable.Range(0, labels.Length).Except(even)]];
        }

        var halves = new[] { LeaveOut.Subject, LeaveOut.Run, LeaveOut.Blocks }
            .Select(Alternate)
            .FirstOrDefault(both =>
                both.All(half => folds.All(fold => ClassesOf(half.Except(fold.Test), labels).Count() >= 2))
            );
        return new(folds, halves);
    }

    private static IEnumerable<int> ClassesOf(IEnumerable<int> samples, Stimulation[] labels) =>
        samples.Select(i => labels[i].Class).Distinct();

    private static IEnumerable<(string Name, int[] Samples)> Units(
        DecodingStudy study,
        Stimulation[] labels,
        LeaveOut unit
    )
    {
        static (string, int[]) Unit(FormattableString name, IEnumerable<int[]> parts) =>
            (Invariant(name), [.. parts.SelectMany(part => part).Order()]);
        IEnumerable<(string, int[])> Parts() =>
            from own in study.Blocks().GroupBy(block => study.SubjectOf(block[0]))
            from part in Cut([.. own], Stretches).Index()
            select Unit($"subject {own.Key} part {part.Index + 1}", part.Item);

        // A set holds a subject's k-th block of each class.
        IEnumerable<(string, int[])> Sets() =>
            from own in study.Blocks().GroupBy(block => (study.SubjectOf(block[0]), labels[block[0]].Class))
            from block in own.Index()
            group block.Item by (Subject: own.Key.Item1, Number: block.Index + 1) into set
            orderby set.Min(block => block[0])
            select Unit($"subject {set.Key.Subject} blocks {set.Key.Number}", set);
        return unit switch
        {
            LeaveOut.Subject => study
                .GroupedBy(study.SubjectOf)
                .Select(own => Unit($"subject {study.SubjectOf(own[0])}", [own])),
            LeaveOut.Run => study
                .GroupedBy(i => study.Samples[i].Run)
                .Select(own => Unit($"run {study.Samples[own[0]].Run + 1}", [own])),
            LeaveOut.Tenth => Cut([.. Units(study, labels, Smallest(study)).Select(small => small.Samples)], 10)
                .Select((parts, k) => Unit($"tenth {k + 1}", parts)),
            _ => study.PredictsNumber ? Parts() : Sets(),
        };
    }

    /// <summary>Cuts a row of blocks or runs into at most so many stretches of nearly equal length.</summary>
    private static IEnumerable<IEnumerable<int[]>> Cut(int[][] parts, int count) =>
        parts.Index().GroupBy(part => count * part.Index / parts.Length, part => part.Item);
}
