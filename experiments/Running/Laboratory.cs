using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Experiments.Running;

/// <summary>What an experiment works with: its random draws, its threads, and where its results go.</summary>
internal sealed record Laboratory(string Folder, TextWriter Output, TextWriter Error)
{
    /// <summary>What the progress bar calls the work.</summary>
    public string Title { get; init; } = "";

    /// <summary>The first seed, if the user chose one.</summary>
    public ulong? FirstSeed { get; init; }

    /// <summary>The number of draws, if the user chose one.</summary>
    public int? Seeds { get; init; }

    /// <summary>The folder of real data and templates.</summary>
    public string Data { get; init; } = "";

    public Execution Execution { get; init; } = Execution.Sequential;

    /// <summary>Whether this is one of many experiments, so that missing data skip it and do not end the run.</summary>
    public bool OneOfAll { get; init; }

    /// <summary>Gives up for want of data: with a message as one of all experiments, and otherwise as an error.</summary>
    public void Skip(string why) =>
        Error.WriteLine(OneOfAll ? $"{Title}: skipped. {why}" : throw new InvalidInputException(why));

    /// <summary>The seeds of the draws: the user's choice, or else the experiment's own.</summary>
    public SeedRange SeedRange(int count, ulong first = 1) => new(FirstSeed ?? first, Seeds ?? count);

    /// <summary>Runs the trials side by side, with a progress bar, and returns their results in order. Each should use one thread.</summary>
    public ImmutableArray<TResult> Each<T, TResult>(IEnumerable<T> trials, Func<T, TResult> run)
    {
        var list = trials.ToArray();
        return ProgressBar.Show(Title, list.Length, Error, advance => Execution.Map(list.Length, k =>
            {
                var result = run(list[k]);
                advance();
                return result;
            }));
    }

    /// <summary>Prints a table, and writes it as NAME.csv and NAME.tex.</summary>
    public void Publish(ResultTable table)
    {
        Output.WriteLine(table.ToText());
        WriteCsv(table);
        OutputFile.WriteText(PathOf($"{table.Name}.tex"), writer => writer.Write(table.ToLatex()));
    }

    /// <summary>Writes a table that is too long to print, such as the points of curves.</summary>
    public void WriteCsv(ResultTable table) =>
        TableWriter.Write(
            PathOf($"{table.Name}.csv"),
            table.Columns.Select(column => column.Name),
            table.RoundedRows()
        );

    /// <summary>Writes a figure as NAME.svg and NAME.png.</summary>
    public void Publish(string name, ScottPlot.Plot figure, int width = 720, int height = 560)
    {
        using (figure)
        {
            OutputFile.WriteText(PathOf($"{name}.svg"), writer => writer.Write(Figure.ToSvg(figure, width, height)));
            figure.ScaleFactor = 2;
            OutputFile.Write(PathOf($"{name}.png"), stream =>
                stream.Write(figure.GetImageBytes(2 * width, 2 * height, ScottPlot.ImageFormat.Png))
            );
        }
    }

    /// <summary>Whether these sets of real data are there. If not, gives up as <see cref="Skip"/> does.</summary>
    public bool HasData(params string[] sets)
    {
        var missing = Array.Find(sets, set => !Directory.Exists(Path.Combine(Data, set)));
        if (missing is not null)
        {
            Skip(
                $"{Data} holds no {missing} folder. Name the data's folder with --data; docs/data.md says where to get them."
            );
        }

        return missing is null;
    }

    public string PathOf(string name) => Path.Combine(Folder, name);
}
