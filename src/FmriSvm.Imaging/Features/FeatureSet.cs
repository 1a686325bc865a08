using System.Runtime.InteropServices;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Text;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Features;

/// <summary>Named features, each with a value for every site: the papers' own, and any that you add.</summary>
public sealed class FeatureSet
{
    private readonly ImmutableArray<ImmutableArray<double>> columns;

    private FeatureSet(int siteCount, ImmutableArray<string> names, ImmutableArray<ImmutableArray<double>> columns) =>
        (SiteCount, Names, this.columns) = (siteCount, names, columns);

    /// <summary>The number of sites.</summary>
    public int SiteCount { get; }

    /// <summary>The features' names. The papers' are spelled as on the command line, such as "neighbour-cc-mean".</summary>
    public ImmutableArray<string> Names { get; }

    /// <summary>The values of a feature, unscaled.</summary>
    public ImmutableArray<double> this[string name] =>
        Names.IndexOf(name) is >= 0 and var k
            ? columns[k]
            : throw new InvalidInputException(
                $"There is no feature '{name}' in the set. It has: {string.Join(", ", Names)}."
            );

    /// <summary>Some of the papers' features of a cleaned study. With none, it is an empty set to add your own to.</summary>
    public static FeatureSet Of(CleanStudy data, ImmutableArray<Feature> features, Execution execution)
    {
        execution.Begin("Computing features");
        var table = new FeatureTable(data, execution);
        return new(
            data.Domain.Count,
            [.. features.Select(NameOf)],
            [.. features.Select(feature => table.Raw(feature).ToImmutableArray())]
        );
    }

    /// <summary>Keeps the arrays without copying them, so the caller must not change them afterwards.</summary>
    internal static FeatureSet FromColumns(int siteCount, ImmutableArray<string> names, double[][] columns) =>
        new(siteCount, names, [.. columns.Select(ImmutableCollectionsMarshal.AsImmutableArray)]);

    /// <summary>The name of one of the papers' features.</summary>
    public static string NameOf(Feature feature) => Prose.Name(feature);

    /// <summary>The set with one more feature, which is <c>value(site)</c> at each site.</summary>
    public FeatureSet Add(string name, Func<int, double> value)
    {
        ImmutableArray<double> column = [.. Enumerable.Range(0, SiteCount).Select(value)];
        foreach (var (site, odd) in column.Index().Where(entry => !double.IsFinite(entry.Item)))
        {
            throw new InvalidInputException(
                Invariant($"The feature '{name}' is {odd} at site {site}, and must be finite.")
            );
        }

        return Names.Contains(name)
            ? throw new InvalidInputException($"The set already has a feature '{name}'.")
            : new(SiteCount, Names.Add(name), columns.Add(column));
    }

    /// <summary>The set of these features alone, in this order.</summary>
    public FeatureSet Only(ImmutableArray<string> names) =>
        new(SiteCount, names, [.. names.Select(name => this[name])]);

    /// <summary>A row for each site, with every feature scaled to [0, 1], as the SVMs take them. A constant feature is zero.</summary>
    public Matrix Scaled()
    {
        Require.AtLeast(Names.Length, 1, "The number of features");
        return new(SiteCount, [.. columns.Select(Scaled)]);
    }

    private static double[] Scaled(ImmutableArray<double> column)
    {
        double[] values = [.. column];
        var (min, max) = (values.Min(), values.Max());
        return Array.ConvertAll(values, value => max > min ? (value - min) / (max - min) : 0);
    }
}
