using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>The variables of one table while a node's steps change them, and what the steps sought there in vain.</summary>
internal sealed class Variables
{
    /// <summary>The most variables that the steps may add to a table's own.</summary>
    public const int MostAdded = 2000;

    private readonly string[] names;
    private readonly OrderedDictionary<string, Variable> columns;
    private readonly OrderedDictionary<string, Variable> current;

    // Names that no pattern matches: the events' times, and the variables that Factor has replaced by their levels.
    private readonly HashSet<string> hidden = ["onset", "duration"];

    // How the names of levels begin, such as "trial_type.".
    private readonly HashSet<string> stems = [];

    /// <summary>Reads the columns that a node names. The others are passed over, so nothing in them can stop the analysis.</summary>
    /// <param name="table">The table.</param>
    /// <param name="names">The names and patterns that the node reads. A column may differ from a name in case and spaces.</param>
    /// <param name="ofSubjects">Whether the rows are subjects.</param>
    public Variables(Table table, string[] names, bool ofSubjects)
    {
        string? NameOf(string column) =>
            names.Contains(column)
                ? column
                : Array.Find(names, name => Table.SameName(name, column) && !table.Columns.Contains(name))
                    ?? Array.Find([column, column.ToLowerInvariant().Replace(' ', '_')], form =>
                        names.Any(pattern => Variable.Matches(pattern, form))
                    );
        (Table, OfSubjects, this.names) = (table, ofSubjects, names);
        columns = Variable.Of(table, NameOf, ofSubjects);
        current = new(columns);
    }

    public Table Table { get; }

    /// <summary>Whether the rows are subjects, and not events or volumes.</summary>
    public bool OfSubjects { get; }

    /// <summary>The inputs that the table lacks, each with its step. They may be in the run's other table.</summary>
    public List<(ModelPart Step, string Name)> Absent { get; } = [];

    /// <summary>Each level that a step named, and whether it occurs in this table.</summary>
    public Dictionary<string, bool> NamedLevels { get; } = [];

    public IEnumerable<string> Names => current.Keys;

    public Variable this[string name] => current[name];

    /// <summary>The names of the variables that fit a name or a pattern.</summary>
    public IEnumerable<string> Matching(string pattern) =>
        current.ContainsKey(pattern)
            ? [pattern]
            : current.Keys.Where(name => !hidden.Contains(name) && Variable.Matches(pattern, name));

    /// <summary>Whether the variables that fit a pattern are the table's own columns, all of them and unchanged.</summary>
    public bool AreAsRead(string pattern) =>
        columns
            .Keys.Where(name => Variable.Matches(pattern, name))
            .Union(Matching(pattern))
            .All(name => ReferenceEquals(columns.GetValueOrDefault(name), current.GetValueOrDefault(name)));

    /// <summary>Whether a step can read a name. A level such as trial_type.error need not occur in every run.</summary>
    public bool Has(string name) => current.ContainsKey(name) || (!OfSubjects && IsLevel(name));

    /// <summary>The variable that a step reads. A level that does not occur is zero throughout.</summary>
    public Variable Read(ModelPart step, string name)
    {
        if (IsLevel(name))
        {
            NamedLevels.TryAdd(name, current.ContainsKey(name));
        }

        return current.GetValueOrDefault(name)
            ?? (Has(name) ? new([.. Table.Rows.Select(object? (_) => 0.0)]) : throw Lacking(step, name));
    }

    public InvalidInputException Lacking(ModelPart part, string name) =>
        part.Wrong(
            $"There is no variable {Fault.Quote(name)} in {Table.Path}. It gives {Prose.Some(Names.Union(Table.Columns.Except(columns.Keys)).Select(own => Fault.Quote(own)), 20)}."
        );

    /// <summary>
    /// A variable's levels. A slip such as Go for go would put its rows into a level of their own. So a level is refused if it
    /// is spelt like another, or like one that the model names, unless the model names it too.
    /// </summary>
    public string[] LevelsOf(string name, Variable variable, string stem)
    {
        var levels = variable.Levels();
        var named = names
            .Where(own => own.StartsWith(stem, StringComparison.Ordinal))
            .Select(own => own[stem.Length..])
            .ToArray();
        return
            levels
                .Union(named)
                .GroupBy(ConditionNames.Key)
                .FirstOrDefault(alike => alike.Count() > 1 && alike.Except(named).Any())
                is { } slip
            ? throw Fault.In(
                Table.Path,
                $"{Prose.Quoted(slip)} would be different levels of {Fault.Quote(name)}. Spell them alike, or name each in the model."
            )
            : levels;
    }

    /// <summary>Notes that names which begin with the stem are levels of a variable, and whether those replace it.</summary>
    public void HasLevels(string name, string stem, bool isReplaced)
    {
        stems.Add(stem);
        hidden.UnionWith(isReplaced ? [name] : []);
    }

    /// <summary>Drops some variables and adds a step's results, which are made one by one so that the limit stops them early.</summary>
    /// <remarks>The fault of a limit has an <see cref="OverflowException"/> as its cause. It stops all subjects, and not just one.</remarks>
    public void Change(
        ModelPart step,
        IEnumerable<string> dropped,
        IEnumerable<(string Name, Variable Variable)> results
    )
    {
        var made = results.Take(MostAdded + 1).ToArray();
        Array.ForEach([.. dropped], name => current.Remove(name));
        Array.ForEach(made, one => current[one.Name] = one.Variable);
        if (made.Length > MostAdded || current.Count > columns.Count + MostAdded)
        {
            throw step.Wrong(
                Invariant(
                    $"The steps make more than {MostAdded:N0} variables of {Table.Path}, which is the limit. Split or factor fewer variables, or by columns with fewer values."
                ),
                new OverflowException()
            );
        }
    }

    private bool IsLevel(string name) => stems.Any(stem => name.StartsWith(stem, StringComparison.Ordinal));
}
