using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.StatsModels;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>
/// The test of one term of a formula. The part of the term that varies within subjects becomes differences between each
/// subject's own maps, and the rest is tested on those across subjects. So repeated measures need no model of their
/// correlation. Levels are coded to sum to zero and numbers are centred, which tests each term at the mean of the others (type III).
/// </summary>
internal sealed class Factorial
{
    private readonly Participants table;
    private readonly string[][] terms;
    private readonly Dictionary<string, Variable> variables;
    private readonly Variable[] tested;

    public Factorial(GroupQuestion question, Participants table, Subject[] subjects, Provenance provenance)
    {
        (this.table, terms) = (table, question.Terms);
        variables = terms.SelectMany(term => term).Distinct().ToDictionary(name => name, name => Read(name, subjects));
        tested = Array.ConvertAll(question.Tested[0], name => variables[name]);
        if (tested.Count(one => one is { IsWithin: true, Levels: null }) > 1)
        {
            throw new InvalidInputException(
                "A tested term may have only one column of numbers that varies within subjects. Make the others factors, as in C(visit)."
            );
        }

        if (question.Repeated && !tested.Any(one => one.IsWithin))
        {
            throw Fault.In(
                table.Table.Path,
                "No participant_id has maps with more than one of the values, so there are no pairs."
            );
        }

        var within = Prose.Quoted(variables.Values.Where(one => one.IsWithin).Select(one => one.Column));
        Subjects = [.. subjects.Select(InCells).OfType<Subject>()];
        if (Subjects.IsEmpty)
        {
            throw Fault.In(table.Table.Path, $"No subject has a map for each value of {within}.");
        }

        provenance.Note(
            subjects
                .ExceptBy(Subjects.Select(kept => kept.Name), one => one.Name)
                .Select(one => $"{one.Name} lacks a map for some value of {within}, and is left out.")
        );
        provenance.Note(
            from one in variables.Values
            where !one.IsWithin && Subjects.Any(subject => Varies(subject, one.Column))
            select $"{Fault.Quote(one.Column)} differs between a subject's maps, and enters as their mean."
        );
    }

    /// <summary>The subjects that have all their cells.</summary>
    public ImmutableArray<Subject> Subjects { get; }

    /// <summary>What a single tested weight stands for, such as: “patient” minus “control”, for each unit of “age”.</summary>
    public string Meaning =>
        string.Join(
            ", ",
            tested
                .OrderBy(one => one.Levels is null)
                .Select(
                    (one, k) =>
                        one.Levels is [var first, var second, ..]
                            ? $"{(k > 0 ? "in " : "")}“{second}” minus “{first}”"
                            : $"for each unit of “{one.Column}”"
                )
        );

    /// <summary>The model across subjects.</summary>
    public GroupDesign Design()
    {
        Variable[] Between(IEnumerable<Variable> term) => [.. term.Where(one => !one.IsWithin)];
        double[][] Columns(Variable[] term) =>
            term.Aggregate<Variable, double[][]>([GroupDesign.Ones(Subjects.Length)], (products, one) =>
                [.. from product in products from column in Coded(one) select WeightedModel.Product(product, column)]
            );
        var own = Between(tested);
        var others = terms
            .Select(term => Between(term.Select(name => variables[name])))
            .Prepend([])
            .Where(term => !term.ToHashSet().SetEquals(own));
        return GroupDesign.Of(
            Columns(own).Select(column => column.ToImmutableArray()),
            others
                .DistinctBy(term => string.Join('\t', term.Select(one => one.Column).Order(StringComparer.Ordinal)))
                .SelectMany(Columns)
                .Select(column => column.ToImmutableArray())
        ) with
        {
            Responses = Subjects[0].Cells[0].Weights.Length,
        };
    }

    /// <summary>A level's weight in each difference between levels: the second minus the first, or else orthonormal ones.</summary>
    private static double[] Differences(int level, int levels)
    {
        var axes = Enumerable
            .Range(0, levels)
            .Select(k => Enumerable.Range(0, levels).Select(j => j == k ? 1.0 : 0).ToArray());
        return levels == 2
            ? [level == 0 ? -1 : 1]
            : Array.ConvertAll(Projector.Of([GroupDesign.Ones(levels), .. axes]).Basis[1..], row => row[level]);
    }

    private bool Varies(Subject subject, string column) =>
        subject.Maps.Select(map => table.Level(map, column)).Distinct().Count() > 1;

    /// <summary>A factor is within subjects if it varies in any. Numbers are if they vary more there than between subjects, as a visit's number does and age does not.</summary>
    private Variable Read(string name, Subject[] subjects)
    {
        var (column, maps) = (Formula.ColumnOf(name), subjects.SelectMany(subject => subject.Maps).ToArray());
        table.RequireValues(maps, column);
        if (column != name || table.HasLevels(maps, column))
        {
            string[] levels = [.. table.Levels(maps, column)];
            return levels.Length > 1
                ? new(column, levels, subjects.Any(subject => Varies(subject, column)))
                : throw Fault.In(table.Table.Path, $"All these maps have the same value of {Fault.Quote(column)}.");
        }

        double Squares(ImmutableArray<InputMap> some) =>
            GroupDesign
                .Centred([.. some.Select(map => table.Number(map, column))], some.Length)
                .Sum(value => value * value);
        return new(column, null, 2 * subjects.Sum(subject => Squares(subject.Maps)) > Squares([.. maps]));
    }

    /// <summary>The regressors of a variable between subjects. With two levels, the weight of its one regressor is their difference.</summary>
    private IEnumerable<double[]> Coded(Variable one)
    {
        if (one.Levels is not { } levels)
        {
            return
            [
                GroupDesign.Centred(
                    [.. Subjects.Select(subject => subject.Maps.Average(map => table.Number(map, one.Column)))],
                    Subjects.Length
                ),
            ];
        }

        double[][] rows =
        [
            .. Subjects.Select(subject =>
                Differences(Array.IndexOf(levels, table.Level(subject.Maps[0], one.Column)), levels.Length)
            ),
        ];
        return rows[0].Select((_, k) => Array.ConvertAll(rows, row => row[k] / 2));
    }

    /// <summary>The subject with a cell for each combination of what varies within it; null if it lacks one.</summary>
    private Subject? InCells(Subject subject)
    {
        var factors = variables.Values.Where(one => one is { IsWithin: true, Levels: not null }).ToArray();
        var trend = Array.Find(tested, one => one is { IsWithin: true, Levels: null })?.Column;
        int Place(InputMap map, Variable factor) => Array.IndexOf(factor.Levels!, table.Level(map, factor.Column));
        int Combination(InputMap map) =>
            factors.Aggregate(0, (number, one) => (number * one.Levels!.Length) + Place(map, one));

        // A tested factor gives its differences, and any other its mean.
        double[] Weights(InputMap map, double scale) =>
            factors.Aggregate<Variable, double[]>([scale], (products, one) =>
                [
                    .. from product in products
                    from weight in tested.Contains(one)
                        ? Differences(Place(map, one), one.Levels!.Length)
                        : [1.0 / one.Levels!.Length]
                    select product * weight,
                ]
            );
        Cell Of(IEnumerable<InputMap> maps, double scale) =>
            new(
                string.Join(
                    ", ",
                    factors
                        .Select(one => one.Column)
                        .Append(trend)
                        .OfType<string>()
                        .Select(column => table.Level(maps.First(), column))
                ),
                [.. maps],
                [.. Weights(maps.First(), scale)]
            );

        // Along a column of numbers, the weights are those of the least-squares slope.
        Cell[] Along(IEnumerable<InputMap> maps, string column)
        {
            var points = maps.GroupBy(map => table.Number(map, column)).OrderBy(point => point.Key).ToArray();
            var x = GroupDesign.Centred([.. points.Select(point => point.Key)], points.Length);
            return points.Length < 2
                ? []
                : [.. points.Select((point, k) => Of(point, x[k] / x.Sum(value => value * value)))];
        }

        var cells = subject
            .Maps.GroupBy(Combination)
            .OrderBy(maps => maps.Key)
            .Select(maps => trend is null ? [Of(maps, 1)] : Along(maps, trend))
            .ToArray();
        return cells.Count(own => own is not []) < factors.Aggregate(1.0, (count, one) => count * one.Levels!.Length)
            ? null
            : new(subject.Name, [.. cells.SelectMany(own => own)]);
    }

    /// <summary>A column of the table, with its levels in order; null for numbers.</summary>
    private sealed record Variable(string Column, string[]? Levels, bool IsWithin);
}
