using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// Cleans courses for one contrast, starting from those that were cleaned with no question. They are whitened and rid of drift and
/// confounds already, so only the few other conditions are left to project out. Single precision is enough for that.
/// </summary>
internal sealed class FurtherCleaning
{
    // A course of unit length with less than this power left has nothing but the rounding of single precision.
    private const float Rounding = 1e-11f;

    private readonly CleanStudy unasked;
    private readonly (Range Volumes, float[] Direction)[] removed;
    private readonly float[] reference;
    private readonly double error;

    private FurtherCleaning(
        CleanStudy unasked,
        IEnumerable<(Range, double[])> removed,
        double[] reference,
        double error
    )
    {
        static float[] Single(double[] values) => Array.ConvertAll(values, value => (float)value);
        (this.unasked, this.reference, this.error) = (unasked, Single(reference), error);
        this.removed = [.. removed.Select(part => (part.Item1, Single(part.Item2)))];
    }

    /// <summary>The cleaning for a contrast's filters and its joined reference. It is null unless they remove first what has been removed.</summary>
    public static FurtherCleaning? Of(
        CleanStudy unasked,
        Regression model,
        ImmutableArray<RunFilter> filters,
        Projector betweenRuns,
        double[] reference
    )
    {
        var runs = unasked
            .Filters.Zip(filters, (done, wanted) => (Done: done.Removed, Wanted: wanted.Removed))
            .ToArray();
        var goesOn = runs.All(run =>
            run.Done.Length <= run.Wanted.Length
            && run.Done.Zip(run.Wanted).All(pair => pair.First.SequenceEqual(pair.Second))
        );
        var ofRuns = runs.SelectMany(
            (run, r) => run.Wanted.Skip(run.Done.Length).Select(direction => (model.Volumes[r], direction))
        );
        return goesOn
            ? new(
                unasked,
                ofRuns.Concat(betweenRuns.Basis.Select(direction => (.., direction))),
                reference,
                model.SolverFor(filters).Error
            )
            : null;
    }

    /// <summary>Writes a site's course, of unit length or zero, and returns its fit.</summary>
    public SiteFit Clean(int site, Span<float> course)
    {
        unasked.Series.CopyTo(site, course);
        foreach (var (volumes, direction) in removed)
        {
            Simd.AddScaled(direction, -Simd.Dot(course[volumes], direction), course[volumes]);
        }

        var (before, power) = (unasked.Sites[site], Simd.Dot(course, course));
        TensorPrimitives.Multiply(course, power > Rounding ? 1 / MathF.Sqrt(power) : 0, course);
        var length = before.Length * Math.Sqrt(power);
        var along = length * Simd.Dot(course, reference);
        return power > Rounding
            ? new(along, error, along * along, Math.Max(0, (length * length) - (along * along)), before.Level)
            : new(0, 0, 0, 0, before.Level);
    }
}
