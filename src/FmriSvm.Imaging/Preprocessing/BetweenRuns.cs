using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// A contrast whose conditions lie in different runs. Its effect is Σβᵣ, where βᵣ = xᵣᵀy / nᵣ for the run's cleaned reference xᵣ,
/// and nᵣ = xᵣᵀxᵣ. That sum is the coefficient of one reference over the joined runs, with the parts (α / nᵣ) xᵣ and
/// α = 1 / Σ(1 / nᵣ). The rest of the span of the xᵣ, such as the response that two conditions share, is a nuisance.
/// </summary>
internal static class BetweenRuns
{
    /// <summary>The filters with those parts as references, and the projector that removes that nuisance from joined courses.</summary>
    public static (ImmutableArray<RunFilter> Filters, Projector Nuisance) Join(ImmutableArray<RunFilter> filters)
    {
        static double Power(RunFilter filter) => Simd.Dot(filter.Reference, filter.Reference);
        RunFilter[] parts = [.. filters.Where(filter => filter.IsPart)];
        if (parts is [])
        {
            return (filters, Projector.Of([]));
        }

        var alpha = 1 / parts.Sum(part => 1 / Power(part));
        ImmutableArray<RunFilter> scaled =
        [
            .. filters.Select(filter => filter.IsPart ? filter.Scaled(alpha / Power(filter)) : filter),
        ];
        double[] Alone(RunFilter part) =>
            [.. filters.SelectMany(filter => filter == part ? filter.Reference : new double[filter.Reference.Length])];
        var span = Projector.Of([
            [.. scaled.SelectMany(filter => filter.Reference)],
            .. parts.Select(Alone),
        ]);
        return (scaled, Projector.Of(span.Basis[1..]));
    }
}
