using System.Text.Json.Serialization;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Designs;

/// <summary>The reference is the expected response to the events, or each run's own regressor where it has one.</summary>
public sealed record TaskParadigm : Paradigm
{
    // The column that the conditions of the reference share. No condition of an events file has such a name.
    private const string Pooled = "\0pooled";

    /// <summary>The conditions that together form the reference; empty for all. The others are nuisance regressors.</summary>
    public ImmutableArray<string> Conditions
    {
        get;
        init => field = [.. value.Select(Unicode.Composed)];
    } = [];

    /// <summary>In place of <see cref="Conditions"/>: weights over the conditions, each of which has its own regressor.</summary>
    public Contrast? Contrast { get; init; }

    /// <summary>In place of either: the contrasts of an F test, which asks whether any of them differs from zero.</summary>
    public ImmutableArray<Contrast> AnyOf { get; init; } = [];

    /// <summary>Looks for deactivation, by turning the reference over.</summary>
    public bool Negative { get; init; }

    /// <summary>Adds the temporal and dispersion derivatives of every response as nuisance regressors.</summary>
    public bool HrfDerivatives { get; init; }

    /// <summary>
    /// The sites of a seed, which makes this a generalised psychophysiological interaction (McLaren et al., 2012). Each condition
    /// then stands for how much more closely a site follows the seed during it. Empty for none.
    /// </summary>
    [JsonIgnore]
    public ImmutableArray<int> Seed { get; init; } = [];

    /// <summary>The conditions that "all" does not include.</summary>
    internal ImmutableArray<string> Aside { get; init; } = [];

    internal override bool IsTask => true;

    internal override ImmutableArray<int> SeedSites => Seed;

    internal override bool IsFTest => !AnyOf.IsEmpty;

    internal override IEnumerable<string> Named =>
        [.. Conditions, .. Rows.SelectMany(row => row.Weights.Keys).Distinct()];

    /// <summary>Whether the question sets conditions against each other, so that it needs no baseline.</summary>
    internal bool IsDifference => !Rows.IsEmpty && Rows.All(row => Math.Abs(row.Weights.Values.Sum()) < 1e-9);

    private ImmutableArray<Contrast> Rows => Contrast is null ? AnyOf : [Contrast, .. AnyOf];

    /// <summary>The conditions that share the reference's regressor, where no contrast weights them.</summary>
    internal ImmutableArray<string> PooledIn(Study study) =>
        !Rows.IsEmpty || !Conditions.IsEmpty
            ? Conditions
            :
            [
                .. study
                    .Runs.SelectMany(run => run.Events)
                    .Where(e => !e.IsModulator)
                    .Select(e => e.Condition)
                    .Except(Aside)
                    .Order(StringComparer.Ordinal),
            ];

    internal override Paradigm Opposite() => this with { Negative = !Negative };

    internal override ImmutableArray<RunDesign> Designs(Study study)
    {
        if (new[] { !Conditions.IsEmpty, Contrast is not null, IsFTest }.Count(given => given) > 1)
        {
            throw new InvalidInputException("A task takes one of a list of conditions, a contrast and an F test.");
        }

        var pooled = PooledIn(study).ToHashSet();
        var designs = DesignMatrix.Of(study, condition => pooled.Contains(condition) ? Pooled : condition);
        DesignMatrix.RequireNamed(
            Named,
            [
                .. study.Runs.SelectMany(run => run.Events).Select(e => e.Condition),
                .. designs.SelectMany(design => design.Names).Except([Pooled]),
            ]
        );
        if (IsFTest)
        {
            return [.. designs.Select(design => design.Split(AnyOf))];
        }

        var tested = DesignMatrix.For(designs, Contrast ?? Contrast.Of((Pooled, 1)));
        return
        [
            .. tested.Select(
                (design, r) =>
                    (
                        study.Runs[r].Regressor.IsEmpty
                            ? design
                            : designs[r].For(Contrast.Of((DesignMatrix.Regressor, 1)))
                    ).Scaled(Negative ? -1 : 1)
            ),
        ];
    }
}
