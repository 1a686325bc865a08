namespace FmriSvm.Imaging.Designs;

/// <summary>The <see cref="DesignMatrix"/> of one run as it answers one question: a reference, and everything else.</summary>
/// <param name="Reference">The expected response; zeros without a task, or in a run that lacks the condition.</param>
/// <param name="Nuisance">The constant, drift, filtered-out frequencies, confounds and other conditions.</param>
/// <param name="Censored">Volumes that do not count.</param>
internal sealed record RunDesign(double[] Reference, ImmutableArray<double[]> Nuisance, ImmutableArray<int> Censored)
{
    // The columns that pool the two sides of a question. No condition of an events file has such a name.
    private const string Wanted = "\0wanted";
    private const string Subtracted = "\0subtracted";

    public int Volumes => Reference.Length;

    /// <summary>
    /// Whether no run has all of the contrast's conditions, so that this one's reference stands for its own part of the
    /// contrast. The effect is then the sum of the runs' effects, and not their mean.
    /// </summary>
    public bool IsPart { get; init; }

    /// <summary>The design of each run for the study's own question.</summary>
    public static ImmutableArray<RunDesign> Of(Study study)
    {
        if (study.Paradigm is not TaskParadigm task)
        {
            return [.. DesignMatrix.Of(study).Select(design => design.Split().Others)];
        }

        var designs = Matrices(study, task);
        RequireConditions(task, study, designs);
        var contrast = task.Contrast
            ?? (task.Against.IsEmpty ? Contrast.Of((Wanted, 1)) : Contrast.Of((Wanted, 1), (Subtracted, -1)));
        var isWithinRuns = designs.Any(design => contrast.Weights.Keys.All(design.Names.Contains));
        return
        [
            .. designs
                .Zip(study.Runs, (design, run) => !run.Regressor.IsEmpty
                        ? design.For(Contrast.Of((DesignMatrix.Regressor, 1)))
                    : isWithinRuns ? design.For(contrast)
                    : Part(design, contrast, designs))
                .Select(design =>
                    task.Negative
                        ? design with
                        {
                            Reference = Array.ConvertAll(design.Reference, value => -value),
                        }
                        : design
                ),
        ];
    }

    /// <summary>A run's part of a contrast: each condition's weight is shared equally by the runs that have it.</summary>
    private static RunDesign Part(DesignMatrix design, Contrast contrast, ImmutableArray<DesignMatrix> all)
    {
        (string, double)[] terms =
        [
            .. from term in contrast.Weights
            where design.Names.Contains(term.Key)
            select (term.Key, term.Value / all.Count(other => other.Names.Contains(term.Key))),
        ];
        return terms is [] ? design.Split([]).Others : design.For(Contrast.Of(terms)) with { IsPart = true };
    }

    /// <summary>Without a weighted contrast, the conditions on each side of the question share one column.</summary>
    private static ImmutableArray<DesignMatrix> Matrices(Study study, TaskParadigm task)
    {
        var all = study.Runs.SelectMany(run => run.Events).Where(e => !e.IsModulator).Select(e => e.Condition);
        var wanted = (task.Conditions.IsEmpty ? all : task.Conditions).ToHashSet();
        return DesignMatrix.Of(study, condition => task.Contrast is not null ? condition
            : task.Against.Contains(condition) ? Subtracted
            : wanted.Contains(condition) ? Wanted
            : condition);
    }

    private static void RequireConditions(TaskParadigm task, Study study, ImmutableArray<DesignMatrix> designs)
    {
        if (task.Contrast is not null && !(task.Conditions.IsEmpty && task.Against.IsEmpty))
        {
            throw new InvalidInputException("A task takes a weighted contrast or lists of conditions, and not both.");
        }

        task.Contrast?.RequireColumns(designs);
        DesignMatrix.RequireNamed(
            [.. task.Conditions, .. task.Against],
            study.Runs.SelectMany(run => run.Events).Select(e => e.Condition)
        );
        if (task.Conditions.Intersect(task.Against).FirstOrDefault() is { } both)
        {
            throw new InvalidInputException($"The condition '{both}' is on both sides of the contrast.");
        }
    }
}
