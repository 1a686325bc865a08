namespace FmriSvm.Cli.Options;

/// <summary>What the user gave to a command.</summary>
/// <param name="options">All the options that the command has.</param>
/// <param name="given">The words of each argument, and of each option that was given, by its name.</param>
internal sealed class Given(Option[] options, Dictionary<string, string[]> given)
{
    /// <summary>The folder that --out names.</summary>
    public string Out => this["--out"][0];

    /// <summary>The options that were given, each once.</summary>
    public IEnumerable<Option> Options => options.Where(Has).DistinctBy(option => option.Name);

    /// <summary>The words of an argument or an option; empty if it was not given.</summary>
    public string[] this[string name] => given.GetValueOrDefault(name, []);

    public bool Has(string name) => given.ContainsKey(name);

    public bool Has(Option option) => Has(option.Name);

    /// <summary>The names of those of some options that were given.</summary>
    public string[] Among(IEnumerable<Option> some) => [.. some.Where(Has).Select(option => option.Name).Distinct()];

    /// <summary>The job after every given option that changes its type. One that would do nothing to the result is refused.</summary>
    public TJob Apply<TJob>(TJob job)
    {
        foreach (var option in options.Where(Has))
        {
            RequireCompany(option);
            job = option.EffectOn<TJob>() is { } effect ? effect(job, this[option.Name]) : job;
        }

        foreach (var option in options.Where(Has))
        {
            foreach (var (where, holds) in option.Scopes)
            {
                Only(holds is not Func<TJob, bool> test || test(job), where, option.Name);
            }
        }

        return job;
    }

    /// <summary>Refuses these options unless they apply. <paramref name="where"/> says when they do.</summary>
    public void Only(bool applies, string where, params IEnumerable<string> names)
    {
        if (!applies && names.FirstOrDefault(Has) is { } idle)
        {
            throw new InvalidInputException($"{idle} applies only {where}.");
        }
    }

    private void RequireCompany(Option option)
    {
        if (Array.Find(option.Excluded, Has) is { } rival)
        {
            throw new InvalidInputException($"{option.Name} and {rival} cannot be used together.");
        }

        string[] needed = [.. option.Needed.Intersect(options.Select(other => other.Name))];
        if (needed is not [] && !needed.Any(Has))
        {
            throw new InvalidInputException($"{option.Name} needs {string.Join(" or ", needed)}.");
        }
    }
}
