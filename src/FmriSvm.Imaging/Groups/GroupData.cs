using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// Writes one subject's estimates at consecutive sites. If the design has several responses, all subjects are numbered again for
/// each. It may be called from several threads.
/// </summary>
public delegate void EstimateReader(int subject, int firstSite, Span<Estimate> estimates);

/// <summary>What a group analysis starts from. The estimates are read in pieces, so they need not all be in memory.</summary>
/// <param name="Domain">The sites.</param>
/// <param name="Design">The subjects' regressors, and the one that is tested.</param>
/// <param name="Read">The subjects' estimates of the method's <see cref="GroupMethod.Image"/>.</param>
public sealed record GroupData(Domain Domain, GroupDesign Design, EstimateReader Read)
{
    private const int SampleSites = 8192;

    /// <summary>Whether the estimates come with variances of their own.</summary>
    public bool HasVariances { get; init; } = true;

    /// <summary>Each input's principal components, for a method that <see cref="GroupMethod.Unmixes"/> them.</summary>
    public IEnumerable<TimeSeries> Components { get; init; } = [];

    /// <summary>Each subject's whole map in turn, for one response after another.</summary>
    public IEnumerable<ImmutableArray<Estimate>> Subjects =>
        Enumerable
            .Range(0, Rows)
            .Select(subject =>
            {
                var estimates = new Estimate[Domain.Count];
                Read(subject, 0, estimates);
                return estimates.ToImmutableArray();
            });

    private int Rows => Design.Subjects * Design.Responses;

    /// <summary>The mean over the subjects that have each site; zero where none has.</summary>
    internal ImmutableArray<double> Mean() =>
        [.. Estimate.Mean(Subjects).Select(mean => mean.IsPresent ? mean.Value : 0.0)];

    /// <summary>Whether the subjects at a site count by their own variances. Several responses would need their covariances too.</summary>
    internal bool Weighs(Estimate[] site) =>
        HasVariances && Design.Responses == 1 && Array.Exists(site, one => one.IsPresent && one.Variance > 0);

    /// <summary>The estimates of all subjects at a few thousand sites that are spread over the domain.</summary>
    internal Estimate[][] Sample(Execution execution)
    {
        var chosen = Indexing.EvenSample([.. Enumerable.Range(0, Domain.Count)], SampleSites);
        var (sites, row) = (Array.ConvertAll(chosen, _ => new Estimate[Rows]), new Estimate[Domain.Count]);
        for (var subject = 0; subject < Rows; subject++)
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            Read(subject, 0, row);
            for (var k = 0; k < chosen.Length; k++)
            {
                sites[k][subject] = row[chosen[k]];
            }
        }

        return sites;
    }

    /// <summary>Applies a function to blocks of consecutive sites, side by side. It gets each site's estimates of all subjects, and the first site's number.</summary>
    internal ImmutableArray<T> InBlocks<T>(int length, Func<Estimate[][], int, T> map, Execution execution) =>
        execution.MapBlocks(Domain.Count, length, (start, end) =>
        {
            var row = new Estimate[end - start];
            var sites = Array.ConvertAll(row, _ => new Estimate[Rows]);
            for (var subject = 0; subject < Rows; subject++)
            {
                Read(subject, start, row);
                for (var site = 0; site < row.Length; site++)
                {
                    sites[site][subject] = row[site];
                }
            }

            return map(sites, start);
        });
}
