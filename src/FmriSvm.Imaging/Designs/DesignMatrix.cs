using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Text;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// The regressors of one run, with a value for each volume: named columns X, which a <see cref="Contrast"/> can weight, and
/// nuisance columns, which are only fitted and removed.
/// </summary>
public sealed class DesignMatrix
{
    /// <summary>The name of the column that holds a run's own <see cref="Run.Regressor"/>.</summary>
    public const string Regressor = "regressor";

    private readonly ImmutableArray<double[]> columns;
    private readonly RunDesign others;

    private DesignMatrix(ImmutableArray<string> names, ImmutableArray<double[]> columns, RunDesign others) =>
        (Names, this.columns, this.others) = (names, columns, others);

    /// <summary>The number of rows.</summary>
    public int Volumes => others.Volumes;

    /// <summary>The names of the columns that a contrast can weight.</summary>
    public ImmutableArray<string> Names { get; }

    /// <summary>The nuisance columns: the constant, drift, confounds, filtered-out frequencies and response derivatives.</summary>
    public ImmutableArray<ImmutableArray<double>> Nuisance =>
        [.. others.Nuisance.Select(column => column.ToImmutableArray())];

    /// <summary>A named column.</summary>
    public ImmutableArray<double> this[string name]
    {
        get
        {
            RequireNamed([Unicode.Composed(name)], Names);
            return [.. columns[Names.IndexOf(Unicode.Composed(name))]];
        }
    }

    /// <summary>The design of each run. For a task it has a column for each condition: the expected response to its events.</summary>
    public static ImmutableArray<DesignMatrix> Of(Study study) => Of(study, condition => condition);

    /// <summary>The design with one more named column.</summary>
    public DesignMatrix Add(string name, IEnumerable<double> values)
    {
        name = Unicode.Composed(name);
        return Names.Contains(name)
            ? throw new InvalidInputException($"The design already has a column '{name}'.")
            : new(Names.Add(name), columns.Add(Checked(values, $"The column '{name}'")), others);
    }

    /// <summary>The design with one more nuisance column.</summary>
    public DesignMatrix AddNuisance(IEnumerable<double> values) =>
        new(Names, columns, others.Removing([Checked(values, "A nuisance column")]));

    /// <summary>The designs in which conditions that are given the same name share one column.</summary>
    internal static ImmutableArray<DesignMatrix> Of(Study study, Func<string, string> columnOf)
    {
        StudyChecks.RequireConsistent(study);
        var designs = study.Runs.Select(run => Of(study, run, columnOf));
        return study.Paradigm is TaskParadigm { Seed: [_, ..] seed }
            ? [.. designs.Zip(SeedCourses(study, seed), (design, course) => design.Interacting(course))]
            : [.. designs];
    }

    /// <summary>Refuses a name that is not among those present.</summary>
    internal static void RequireNamed(IEnumerable<string> wanted, IEnumerable<string> present)
    {
        string[] known = [.. present.Distinct().Order(StringComparer.Ordinal)];
        if (wanted.Except(known).FirstOrDefault() is { } missing)
        {
            throw new InvalidInputException(
                $"The condition '{missing}' is not in the events. They have: {string.Join(", ", known.Select(name => $"'{name}'"))}."
            );
        }
    }

    /// <summary>
    /// Each run's design for a contrast. If no run has all of its conditions, each run gets a part of it, in which a condition's
    /// weight is shared equally by the runs that have it.
    /// </summary>
    internal static ImmutableArray<RunDesign> For(ImmutableArray<DesignMatrix> designs, Contrast contrast)
    {
        RunDesign Part(DesignMatrix design) =>
            contrast
                .Weights.Where(term => design.Names.Contains(term.Key))
                .Select(term => (term.Key, term.Value / designs.Count(other => other.Names.Contains(term.Key))))
                .ToArray()
                is [_, ..] terms
                ? design.For(Contrast.Of(terms)) with
                {
                    IsPart = true,
                }
                : design.Split([]);
        var isWithinRuns = designs.Any(design => contrast.Weights.Keys.All(design.Names.Contains));
        return [.. designs.Select(design => isWithinRuns ? design.For(contrast) : Part(design))];
    }

    /// <summary>
    /// The same model, written so that one coefficient is the contrast's effect. The reference is Xc / cᵀc, and X times any
    /// weights at right angles to c joins the nuisance. A column that this run lacks counts as zeros.
    /// </summary>
    internal RunDesign For(Contrast contrast)
    {
        var length = contrast.Weights.Values.Sum(weight => weight * weight);
        var reference = Combination([.. contrast.Weights.Keys], [.. contrast.Weights.Values.Select(c => c / length)]);
        return Split([contrast]) with { Reference = reference };
    }

    /// <summary>
    /// The model as the columns that some contrasts test, and the rest as nuisance: X times a basis of the contrasts' span, and
    /// X times a basis of its complement. Without contrasts, every column is a nuisance.
    /// </summary>
    internal RunDesign Split(IReadOnlyCollection<Contrast> contrasts)
    {
        string[] weighted = [.. contrasts.SelectMany(contrast => contrast.Weights.Keys).Distinct()];
        double[][] rows =
        [
            .. contrasts.Select(contrast => Array.ConvertAll(weighted, contrast.Weights.GetValueOrDefault)),
        ];
        var axes = weighted.Select(axis => Array.ConvertAll(weighted, name => name == axis ? 1.0 : 0));
        var rank = Projector.Of(rows).Rank;
        var basis = Array.ConvertAll(Projector.Of([.. rows, .. axes]).Basis, weights => Combination(weighted, weights));
        var design = others.Removing([.. columns.Where((_, k) => !weighted.Contains(Names[k])), .. basis[rank..]]);
        return rank == 0 ? design : design with { Reference = basis[0], Further = basis[1..rank] };
    }

    private static DesignMatrix Of(Study study, Run run, Func<string, string> columnOf)
    {
        var (volumes, timing, task) = (run.Series.Length, run.Timing, study.Paradigm as TaskParadigm);
        var given = task is not null && !run.Regressor.IsEmpty;
        var conditions = run
            .Events.Where(_ => task is not null && !given)
            .GroupBy(e => columnOf(e.Condition))
            .ToArray();
        var added = study.Paradigm switch
        {
            SeedParadigm { LowPassHertz: var cutoff } => Drift.Cosines(timing, volumes, hertz =>
                hertz > Require.Positive(cutoff, "The low-pass cut-off")
            ),
            TaskParadigm { HrfDerivatives: true } => conditions.SelectMany(events =>
                Hrf.Derivatives([.. events], timing, volumes)
            ),
            _ => [],
        };
        return new(
            given ? [Regressor] : [.. conditions.Select(events => events.Key)],
            given
                ?
                [
                    [.. run.Regressor],
                ]
                : [.. conditions.Select(events => Hrf.Convolve(events, timing, volumes).ToArray())],
            RunDesign.NuisanceOf(run, study.Drift).Removing(added)
        );
    }

    /// <summary>A seed's mean course in each run, in the unit that effects have, so that a site which follows it one to one has a slope of 1.</summary>
    private static IEnumerable<double[]> SeedCourses(Study study, ImmutableArray<int> seed)
    {
        var scales = new RunScales(study.Runs);
        double[][] courses = [.. study.Runs.Select(run => run.Series.MeanCourse(seed))];
        double[] levels = [.. courses.Select((course, r) => scales.Level(r, course.Average()))];
        var common = levels.Average();
        return courses.Zip(levels, (course, level) =>
            Array.ConvertAll(course, value => value * common / level * scales.ToUnit(common))
        );
    }

    /// <summary>
    /// The design whose named columns are the products of these with a seed's course. The responses and the course itself join
    /// the nuisance. The course first loses all that this design explains, or a response that the seed merely shares with a site
    /// would pass for a change in their coupling.
    /// </summary>
    private DesignMatrix Interacting(double[] seed)
    {
        var whole = others.Removing(columns);
        var power = Simd.Dot(seed, seed);
        var own = new RunFilter(whole).Apply(seed);
        return RunFilter.IsRounding(Simd.Dot(own, own), power)
            ? throw new InvalidInputException(
                "The seed has no signal once the task, the drift and the confounds are removed."
            )
            : new(
                Names,
                [.. columns.Select(column => column.Zip(own, (a, b) => a * b).ToArray())],
                whole.Removing([own])
            );
    }

    private double[] Combination(string[] names, double[] weights)
    {
        var sum = new double[Volumes];
        var terms = Array.ConvertAll(names, name =>
            Names.IndexOf(name) is >= 0 and var k ? columns[k] : new double[Volumes]
        );
        Simd.AddCombination(terms, weights, 0, sum);
        return sum;
    }

    private double[] Checked(IEnumerable<double> values, string name)
    {
        double[] column = [.. values.Select(value => Require.Finite(value, name))];
        Require.Count(column.Length, Volumes, "values in a column", "volumes");
        return column;
    }
}
