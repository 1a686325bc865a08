using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.StatsModels;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>Sorts maps into subjects and sides, and checks that the maps which are pooled answer one question.</summary>
internal sealed class Roster
{
    // Beyond this share of the tested regressor's variance, the covariates make its standard error more than twice as large.
    private const double MostExplained = 0.8;

    private readonly GroupQuestion question;
    private readonly Factorial? factorial;

    private Roster(InputMap[] maps, GroupQuestion question, Participants? table, Provenance provenance)
    {
        (this.question, Table) = (question, table);
        var subjects = BySubject(maps, provenance);
        factorial = table is null || question.Tested is [] ? null : new(question, table, subjects, provenance);
        Subjects = factorial?.Subjects ?? Compared(subjects, provenance);
        Maps = [.. Subjects.SelectMany(subject => subject.Maps)];
        Sides =
            question.Comparison is var (_, a, b, _) ? [With(Maps, a), With(Maps, b)]
            : factorial is null ? [Maps]
            :
            [
                .. Subjects
                    .SelectMany(subject =>
                        subject.Cells.Select(cell => (Key: (GroupOf(subject), cell.Name), cell.Maps))
                    )
                    .GroupBy(one => one.Key, (_, own) => own.SelectMany(one => one.Maps).ToImmutableArray()),
            ];
        provenance.Note([.. Sides.SelectMany(Disagreement)]);
    }

    public Participants? Table { get; }

    public ImmutableArray<Subject> Subjects { get; }

    public ImmutableArray<InputMap> Maps { get; }

    /// <summary>The maps that are pooled with each other: all of them, or those of each side of a comparison, or of each cell of a formula.</summary>
    public ImmutableArray<ImmutableArray<InputMap>> Sides { get; }

    /// <summary>Whether subjects have maps of several levels.</summary>
    public bool IsRepeated => Subjects[0].Cells.Length > 1;

    /// <summary>For each column of levels that the question names, how many subjects have each level.</summary>
    public IEnumerable<(string Column, KeyValuePair<string, int>[] Counts)> Levels =>
        from column in question.Columns
        where HasLevels(column)
        select (column, Subjects.SelectMany(subject => LevelsOf(subject, column)).CountBy(level => level).ToArray());

    /// <summary>What the effect is of, such as: “patient” minus “control”. It is empty for a mean.</summary>
    public string Meaning =>
        factorial?.Meaning
        ?? string.Join(
            ", ",
            new[]
            {
                question.Comparison is var (_, a, b, _) ? $"“{a}” minus “{b}”" : null,
                question.Slope is { } column ? $"for each unit of “{column}”" : null,
            }.OfType<string>()
        );

    /// <summary>The tested column of numbers; null if there is none.</summary>
    public string? Along => question.Slope ?? TestedColumns.FirstOrDefault(column => !HasLevels(column));

    private string[] TestedColumns =>
        field ??= [
            .. question
                .Tested.SelectMany(term => term)
                .Select(Formula.ColumnOf)
                .Append(question.Comparison?.Column)
                .OfType<string>(),
        ];

    /// <summary>Such as: 12 subjects with 24 maps (group: 6 patient, 6 control).</summary>
    public string Sample
    {
        get
        {
            static string Counts(KeyValuePair<string, int>[] levels) =>
                string.Join(", ", levels.Select(level => Invariant($"{level.Value} {level.Key}")));
            var levels = string.Join("; ", Levels.Select(column => $"{column.Column}: {Counts(column.Counts)}"));
            return $"{Prose.Count(Subjects.Length, "subject")} with {(Maps[0] is SubjectMatrix ? Invariant($"{Maps.Length:N0} matrices") : Prose.Count(Maps.Length, "map"))}{(levels == "" ? "" : $" ({levels})")}";
        }
    }

    /// <summary>What the subjects' maps asked, as a noun phrase.</summary>
    public string Asked =>
        Sides.Select(side => Prose.List(Kinds(side).Select(kind => kind[0].Question.Text))).Distinct().ToArray() switch
        {
            [var a, var b] when question.Comparison is not null =>
                $"{a} in “{question.Comparison?.A}”, and {b} in “{question.Comparison?.B}”",
            var all => Prose.List(all),
        };

    /// <summary>Sorts some maps into subjects, reads each once, and makes the checks of <see cref="Pooling"/> but that of alignment.</summary>
    public static (Roster Roster, Dictionary<InputMap, MapSurvey> Surveys) Checked(
        InputMap[] maps,
        GroupQuestion question,
        Mask whole,
        Provenance provenance,
        Execution execution
    )
    {
        var table = Participants.Read(question, maps, provenance);
        var roster = new Roster(maps, question, table, provenance);
        var surveys = maps[0]
            .ForReading(execution)
            .Stream(roster.Maps, map => (map, MapSurvey.Of(map, whole)))
            .ToDictionary();
        var pooling = new Pooling(roster, surveys, question);
        pooling.RefuseCopies();
        provenance.Note(pooling.OtherModels());
        var odd = pooling.OnOtherScales();
        provenance.Note(odd.Select(one => one.Warning));
        return (
            odd is [] ? roster : new([.. roster.Maps.Except(odd.Select(one => one.Map))], question, table, provenance),
            surveys
        );
    }

    /// <summary>A subject's levels of the tested columns that are the same for all its maps; empty if there are none.</summary>
    public string GroupOf(Subject subject) =>
        string.Join(
            ", ",
            TestedColumns
                .Where(HasLevels)
                .Select(column => LevelsOf(subject, column).ToArray())
                .Where(levels => levels is [_])
                .Select(levels => levels[0])
        );

    /// <summary>What the table says of a subject's maps in a column.</summary>
    public IEnumerable<string> LevelsOf(Subject subject, string column) =>
        subject.Maps.Select(map => Table?.Level(map, column) ?? "").Distinct();

    /// <summary>The model that answers the question. It warns of covariates that all but equal what is tested.</summary>
    public GroupDesign Design(Provenance provenance)
    {
        var design = factorial?.Design() ?? PlainDesign();
        if (design.IsFTest && (question.Negative || question.OneSided))
        {
            throw new InvalidInputException(
                $"{Fault.Quote(question.TermText)} has an F test, which has no direction. Leave out --negative and --one-sided, or compare two levels."
            );
        }

        provenance.NoteIf(
            design.Explained > MostExplained,
            $"{(question.Columns.Except(TestedColumns).Except([question.Slope]).ToArray() is [_, ..] others ? Prose.Quoted(others!) : "The other regressors")} can explain {100 * design.Explained:0.#}% of the variance of what is tested, so the two can hardly be told apart. The standard errors are {1 / Math.Sqrt(1 - design.Explained):0.#} times as large for it."
        );
        return question.Negative ? design.Negated() : design;
    }

    private bool HasLevels(string column) =>
        column == question.Comparison?.Column
        || question.Terms.Any(term => term.Any(name => name != column && Formula.ColumnOf(name) == column))
        || Table!.HasLevels(Subjects.Select(subject => subject.Maps[0]), column);

    private GroupDesign PlainDesign()
    {
        var covariates = question.Covariates.SelectMany(column => Table?.Regressors(Subjects, column) ?? []).ToArray();
        return (Table, question) switch
        {
            (_, { Model: { } model }) => model.Design(Subjects.Length, Table?.Of(Subjects)),
            (_, { Comparison.Paired: false, Slope: not null }) => throw new InvalidInputException(
                "One thing is tested at a time: give --compare or --slope, and the other column as a --covariate."
            ),
            (_, { Comparison: { Paired: false, A: var a } }) => GroupDesign.Slope(
                [.. Subjects.Select(subject => With(subject.Maps, a).IsEmpty ? 0.0 : 1)],
                covariates
            ),
            ({ } rows, { Slope: { } column }) => GroupDesign.Slope(rows.Numbers(Subjects, column), covariates),
            _ => GroupDesign.Mean(Subjects.Length, covariates),
        };
    }

    /// <summary>The maps, grouped so that all in a group agree with each other.</summary>
    private static List<List<InputMap>> Kinds(ImmutableArray<InputMap> maps)
    {
        List<List<InputMap>> kinds = [];
        foreach (var map in maps)
        {
            if (kinds.Find(kind => kind.TrueForAll(other => other.Question.Agrees(map.Question))) is not { } own)
            {
                kinds.Add(own = []);
            }

            own.Add(map);
        }

        return kinds;
    }

    private string[] Disagreement(ImmutableArray<InputMap> pooled)
    {
        if (pooled.FirstOrDefault(map => map.Question.Paradigm != pooled[0].Question.Paradigm) is { } odd)
        {
            throw Fault.In(
                odd.Path,
                $"This is a {Fault.Quote(odd.Question.Paradigm)} map, but {pooled[0].Path} is a {Fault.Quote(pooled[0].Question.Paradigm)} map. Give maps of one kind."
            );
        }

        static string Some(List<InputMap> maps) =>
            Prose.List([
                .. maps.Take(5).Select(map => map.Path),
                .. maps.Count > 5 ? [Invariant($"{maps.Count - 5} more")] : Array.Empty<string>(),
            ]);
        var kinds = Kinds(pooled);
        var listed = string.Join("; ", kinds.Select(kind => $"{kind[0].Question.Text} in {Some(kind)}"));
        return kinds.Count == 1 ? []
            : question.MixedQuestions ? [$"Maps of different questions are pooled, as asked: {listed}."]
            : throw new InvalidInputException(
                $"The maps answer different questions: {listed}. Map them alike, set them against each other with --compare, or give --mixed-questions to pool them all the same."
            );
    }

    private Subject[] BySubject(InputMap[] maps, Provenance provenance)
    {
        var owners = maps.ToLookup(map => map.Owner);
        string Name(InputMap map) => Table?.Participant(map) ?? map.Label?.Subject ?? owners[map.Owner].First().Path;
        Subject[] subjects = [.. maps.GroupBy(Name).Select(own => Subject.Of(own.Key, own))];
        var guessed = Array.Find(subjects, one =>
            one.Maps is [{ Label: null } first, _, ..] && Table?.Participant(first) is null
        );
        provenance.NoteIf(
            guessed is not null,
            $"Paths that differ only in the number of a run or session, such as {guessed?.Maps[0].Path} and {guessed?.Maps[1].Path}, are taken as one subject's. If that is wrong, say who is who with --participants."
        );
        provenance.Note(
            from map in maps
            where Table?.Participant(map) is null && map.Label is { Number: not "" }
            group map by map.Label?.Label into alike
            where alike.DistinctBy(map => map.Label).Count() > 1
            let reading = alike.DistinctBy(Name).Count() > 1
                ? "different subjects"
                : $"runs of the one subject {alike.Key}"
            select $"{Prose.List(alike.Take(3).Select(map => map.Path))} have a bare number after their label, and are taken as {reading}. If that is wrong, say who is who with --participants, in the columns map and participant_id."
        );
        if (subjects is [var only] && question.Comparison?.Paired != true)
        {
            provenance.Note(
                $"All maps are of {Fault.Quote(only.Name)}. Each counts as a subject, and the result holds for that person alone."
            );
            return Array.ConvertAll(maps, map => Subject.Of(map.Path, [map]));
        }

        return subjects;
    }

    private ImmutableArray<InputMap> With(IEnumerable<InputMap> maps, string level) =>
        [
            .. maps.Where(map =>
                Participants.SameLevel(Table?.Cell(map, question.Comparison?.Column ?? "") ?? "", level)
            ),
        ];

    /// <summary>The subjects that take part in the comparison, if there is one, with their maps of each side.</summary>
    private ImmutableArray<Subject> Compared(Subject[] subjects, Provenance provenance)
    {
        if ((Table, question.Comparison) is not ({ } rows, var (column, a, b, paired)))
        {
            return [.. subjects];
        }

        var maps = subjects.SelectMany(subject => subject.Maps).ToArray();
        if (Participants.SameLevel(a, b) || With(maps, a).IsEmpty || With(maps, b).IsEmpty)
        {
            var values = string.Join(
                ", ",
                maps.Select(map => Fault.Quote(rows.Level(map, column))).Distinct().Take(20)
            );
            throw Fault.In(
                rows.Table.Path,
                $"{Fault.Quote(a)} and {Fault.Quote(b)} must be two values of {Fault.Quote(column)}, which has {values} for these maps."
            );
        }

        var split = Array.ConvertAll(subjects, subject => new Subject(
            subject.Name,
            [new(a, With(subject.Maps, a), [1]), new(b, With(subject.Maps, b), [-1])]
        ));
        var both = Array.FindAll(split, subject => subject.Cells.All(cell => !cell.Maps.IsEmpty));
        if (paired == (both.Length == 0))
        {
            throw Fault.In(
                rows.Table.Path,
                paired
                    ? "No participant_id has maps with both values, so there are no pairs."
                    : $"{Fault.Quote(both[0].Name)} has maps with both values. Give --paired."
            );
        }

        var either = split.Where(one => !one.Maps.IsEmpty).Select(one => Subject.Of(one.Name, one.Maps));
        ImmutableArray<Subject> kept = [.. paired ? both : either];
        provenance.Note(
            maps.Except(kept.SelectMany(subject => subject.Maps))
                .Select(map => $"{map.Path} has no part in the comparison, and is left out.")
        );
        return kept;
    }
}
