using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>Sorts maps into subjects and sides, and checks that the maps which are pooled answer one question.</summary>
internal sealed class Roster
{
    private readonly GroupQuestion question;

    public Roster(InputMap[] maps, GroupQuestion question, Participants? table, Provenance provenance)
    {
        (this.question, Table) = (question, table);
        Subjects = Compared(BySubject(maps, provenance), provenance);
        Maps = [.. Subjects.SelectMany(subject => subject.AllMaps)];
        Sides = question.Comparison is var (_, a, b, _) ? [With(Maps, a), With(Maps, b)] : [Maps];
        provenance.Note([.. Sides.SelectMany(Disagreement)]);
    }

    public Participants? Table { get; }

    public ImmutableArray<Subject> Subjects { get; }

    public ImmutableArray<InputMap> Maps { get; }

    /// <summary>The maps that are pooled with each other: all of them, or those of each side of a comparison.</summary>
    public ImmutableArray<ImmutableArray<InputMap>> Sides { get; }

    /// <summary>For the compared column and each covariate of levels, how many subjects have each level.</summary>
    public IEnumerable<(string Column, KeyValuePair<string, int>[] Counts)> Levels =>
        from column in question.Covariates.Prepend(question.Comparison?.Column).OfType<string>()
        where Table is not null && (column == question.Comparison?.Column || Table.HasLevels(Subjects, column))
        select (column, Subjects.SelectMany(subject => LevelsOf(subject, column)).CountBy(level => level).ToArray());

    /// <summary>Such as: 12 subjects with 24 maps (group: 6 patient, 6 control).</summary>
    public string Sample
    {
        get
        {
            static string Counts(KeyValuePair<string, int>[] levels) =>
                string.Join(", ", levels.Select(level => Invariant($"{level.Value} {level.Key}")));
            var levels = string.Join("; ", Levels.Select(column => $"{column.Column}: {Counts(column.Counts)}"));
            return $"{Prose.Count(Subjects.Length, "subject")} with {Prose.Count(Maps.Length, "map")}{(levels == "" ? "" : $" ({levels})")}";
        }
    }

    /// <summary>What the subjects' maps asked, as a noun phrase.</summary>
    public string Asked =>
        Sides.Select(side => Prose.List(Kinds(side).Select(kind => kind[0].Question.Text))).Distinct().ToArray() switch
        {
            [var a, var b] => $"{a} in “{question.Comparison?.A}”, and {b} in “{question.Comparison?.B}”",
            var shared => shared[0],
        };

    /// <summary>What the table says of a subject's maps in a column.</summary>
    public IEnumerable<string> LevelsOf(Subject subject, string column) =>
        subject.AllMaps.Select(map => Table?.Level(map, column) ?? "").Distinct();

    /// <summary>The model that answers the question.</summary>
    public GroupDesign Design()
    {
        var covariates = question.Covariates.SelectMany(column => Table?.Regressors(Subjects, column) ?? []).ToArray();
        var design = (Table, question) switch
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
        return question.Negative ? design.Negated() : design;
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
        Subject[] subjects = [.. maps.GroupBy(Name).Select(own => new Subject(own.Key, [.. own], []))];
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
            return Array.ConvertAll(maps, map => new Subject(map.Path, [map], []));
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
            With(subject.Maps, a),
            With(subject.Maps, b)
        ));
        Subject[] both = [.. split.Where(subject => !subject.Maps.IsEmpty && !subject.Subtracted.IsEmpty)];
        if (paired == (both.Length == 0))
        {
            throw Fault.In(
                rows.Table.Path,
                paired
                    ? "No participant_id has maps with both values, so there are no pairs."
                    : $"{Fault.Quote(both[0].Name)} has maps with both values. Give --paired."
            );
        }

        var either = split.Where(one => one.AllMaps.Any()).Select(one => new Subject(one.Name, [.. one.AllMaps], []));
        ImmutableArray<Subject> kept = [.. paired ? both : either];
        provenance.Note(
            maps.Except(kept.SelectMany(subject => subject.AllMaps))
                .Select(map => $"{map.Path} has no part in the comparison, and is left out.")
        );
        return kept;
    }
}
