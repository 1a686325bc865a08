using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>The cleaning that comes before every map, for courses that are written out: they keep their mean and their units.</summary>
internal static class NuisanceRemoval
{
    /// <summary>The run's courses less their fit to the drift and the confounds. A censored volume gets the course's mean.</summary>
    public static (TimeSeries Series, int DegreesOfFreedom) Apply(Run run, Drift drift, Execution execution)
    {
        var (series, volumes) = (run.Series, run.Series.Length);
        var filter = new RunFilter(RunDesign.NuisanceOf(run, drift));
        if (drift.LowPassHertz is not null)
        {
            filter.RequireDimensions(RunFilter.FewestAtRest);
        }
        else if (filter.Dimensions < volumes - 1)
        {
            filter.RequireDimensions();
        }

        var result = TimeSeries.Create(
            series.VoxelCount,
            volumes,
            (site, cleaned) =>
            {
                var course = filter.Apply(series.Course(site));
                TensorPrimitives.Add<double>(course, filter.MeanOf(series[site]), course);
                TensorPrimitives.ConvertChecked<double, float>(course, cleaned);
            },
            execution
        );
        return (result, filter.Dimensions);
    }
}
