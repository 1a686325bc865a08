using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Groups;

/// <summary>Writes one subject's estimates at consecutive sites. It may be called from several threads.</summary>
public delegate void EstimateReader(int subject, int firstSite, Span<Estimate> estimates);

/// <summary>What a group analysis starts from. The estimates are read in pieces, so they need not all be in memory.</summary>
/// <param name="Domain">The sites.</param>
/// <param name="Design">The subjects' regressors, and the one that is tested.</param>
/// <param name="Read">The subjects' estimates of the method's <see cref="GroupMethod.Image"/>.</param>
public sealed record GroupData(Domain Domain, GroupDesign Design, EstimateReader Read)
{
    /// <summary>Whether the estimates come with variances of their own.</summary>
    public bool HasVariances { get; init; } = true;

    /// <summary>Each input's principal components, for a method that <see cref="GroupMethod.Unmixes"/> them.</summary>
    public IEnumerable<TimeSeries> Components { get; init; } = [];

    /// <summary>Each subject's whole map in turn.</summary>
    public IEnumerable<ImmutableArray<Estimate>> Subjects =>
        Enumerable
            .Range(0, Design.Subjects)
            .Select(subject =>
            {
                var estimates = new Estimate[Domain.Count];
                Read(subject, 0, estimates);
                return estimates.ToImmutableArray();
            });

    /// <summary>The mean over the subjects that have each site; zero where none has.</summary>
    internal ImmutableArray<double> Mean() =>
        [.. Estimate.Mean(Subjects).Select(mean => mean.IsPresent ? mean.Value : 0.0)];

    /// <summary>The same data with no variances, so that all subjects count equally.</summary>
    internal GroupData Unweighted() =>
        this with
        {
            HasVariances = false,
            Read = (subject, first, estimates) =>
            {
                Read(subject, first, estimates);
                foreach (ref var one in estimates)
                {
                    one = one.IsPresent ? one with { Variance = 0 } : one;
                }
            },
        };

    /// <summary>Applies a function to blocks of consecutive sites, side by side. A block holds each site's estimates of all subjects.</summary>
    internal ImmutableArray<T> InBlocks<T>(int length, Func<Estimate[][], T> map, Execution execution) =>
        execution.Map((Domain.Count + length - 1) / length, block =>
        {
            var row = new Estimate[Math.Min(length, Domain.Count - (block * length))];
            var sites = Array.ConvertAll(row, _ => new Estimate[Design.Subjects]);
            for (var subject = 0; subject < Design.Subjects; subject++)
            {
                Read(subject, block * length, row);
                for (var site = 0; site < row.Length; site++)
                {
                    sites[site][subject] = row[site];
                }
            }

            return map(sites);
        });
}
