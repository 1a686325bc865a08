using System.Numerics.Tensors;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Designs;

/// <summary>The columns that a run's model tests, once they are cleaned.</summary>
internal sealed record TestedColumns(double[][] Columns)
{
    /// <summary>The product of each with each, row by row.</summary>
    public double[] Products { get; } = [.. Columns.SelectMany(_ => Columns, (a, b) => Simd.Dot(a, b))];
}

/// <summary>
/// The linear filter that cleans one run: whiten by the noise model, then project out the nuisance regressors, whitened
/// alike. A censored volume becomes zero, so its value reaches nothing.
/// </summary>
internal sealed class RunFilter
{
    /// <summary>The longest course, in double precision, that is worked on without an allocation.</summary>
    public const int LongestOnStack = 8192;

    /// <summary>The degrees of freedom that any run must keep.</summary>
    public const int FewestDimensions = 5;

    /// <summary>The degrees of freedom that a resting run must keep. With fewer, unrelated courses often correlate by 0.6.</summary>
    public const int FewestAtRest = 10;

    // A reference with less than this share of its variation left is explained by the nuisance regressors.
    private const double ExplainedAway = 1e-3;

    private readonly RunDesign design;
    private readonly Projector nuisance;
    private readonly ImmutableArray<int> censored;

    public RunFilter(RunDesign design, NoiseModel? noise = null)
    {
        (this.design, Noise) = (design, noise ?? NoiseModel.White);
        censored = [.. design.Censored.Order()];
        nuisance = Projector.Of(design.Nuisance.Select(regressor => Whitened(regressor)));
        Dimensions = design.Volumes - design.Censored.Length - nuisance.Rank;

        double[] Surviving(double[] column) =>
            (Projector.Norm(Centred(column)), Apply([.. column])) is var (variation, cleaned)
            && variation > 1e-9 * Projector.Norm(column)
            && Projector.Norm(cleaned) > ExplainedAway * variation
                ? cleaned
                : new double[column.Length];
        Tested = new([Surviving(design.Reference), .. design.Further.Select(Surviving)]);
    }

    public NoiseModel Noise { get; }

    /// <summary>The degrees of freedom left in a cleaned course.</summary>
    public int Dimensions { get; }

    /// <summary>Whether anything of the reference survives the cleaning.</summary>
    public bool HasReference => Tested.Products[0] > 0;

    /// <summary>The reference, centred and whitened, before the nuisance regressors are projected out; zeros if none survives.</summary>
    public double[] Response => field ??= HasReference ? Centred(design.Reference) : Reference;

    /// <summary>The cleaned reference; zeros if none survives.</summary>
    public double[] Reference => Tested.Columns[0];

    /// <summary>The reference and the further columns of an F test, cleaned alike.</summary>
    public TestedColumns Tested { get; }

    /// <summary>The volumes that do not count, ascending.</summary>
    public ImmutableArray<int> Censored => censored;

    /// <summary>Removes the nuisance regressors and the tested ones, which leaves the residual of the whole model.</summary>
    public Projector Whole => Projector.Of([.. nuisance.Basis, .. Tested.Columns]);

    /// <summary>An orthonormal basis of what is projected out, in the order of the nuisance regressors.</summary>
    public double[][] Removed => nuisance.Basis;

    /// <summary>See <see cref="RunDesign.IsPart"/>.</summary>
    public bool IsPart => design.IsPart;

    /// <summary>The same filter for a multiple of the reference.</summary>
    public RunFilter Scaled(double factor) => new(design.Scaled(factor), Noise);

    /// <summary>An orthonormal basis of what is left. Any serves, and cleaned random courses give one that is well conditioned.</summary>
    public double[][] Remaining()
    {
        var random = new SplitMix64(1);
        double[] Draw(int _) => Project([.. Enumerable.Range(0, design.Volumes).Select(_ => random.NextUniform())]);
        return Projector.Of(Enumerable.Range(0, Dimensions).Select(Draw)).Basis;
    }

    /// <summary>A copy of a column, centred and whitened.</summary>
    public double[] Centred(double[] column)
    {
        var centred = new double[column.Length];
        TensorPrimitives.Subtract<double>(column, Simd.Sum(column) / column.Length, centred);
        Whiten(centred);
        return centred;
    }

    /// <summary>Cleans a course in place, and returns it.</summary>
    public double[] Apply(double[] course)
    {
        Clean(course);
        return course;
    }

    /// <summary>Cleans a course in place.</summary>
    public void Clean(Span<double> course)
    {
        Whiten(course);
        nuisance.RemoveFrom(course);
    }

    /// <summary>Cleans this run's volumes in a batch of joined courses.</summary>
    public void Clean(CourseBatch courses, Range volumes)
    {
        for (var k = 0; k < courses.Count; k++)
        {
            Whiten(courses[k].AsSpan(volumes));
        }

        nuisance.RemoveFromEach(courses, volumes);
    }

    /// <summary>Refuses a run in which the nuisance regressors and censoring leave too little.</summary>
    public void RequireDimensions(int fewest = FewestDimensions)
    {
        if (Dimensions < fewest)
        {
            throw new InvalidInputException(
                Invariant(
                    $"Too few volumes for the model: a run has {design.Volumes}, of which the mean, drift, filter, confounds and censoring take {design.Volumes - Dimensions}, and at least {fewest} must remain.{(fewest == FewestAtRest ? " Choose a smaller --cleaning, a wider band or a higher --censor-fd." : "")}"
                )
            );
        }
    }

    /// <summary>Whether the power that cleaning left is no more than single precision's rounding of the power before it.</summary>
    public static bool IsRounding(double after, double before) => after <= 1e-14 * before;

    /// <summary>The mean of a course as it was measured, over the volumes that are not censored.</summary>
    public double MeanOf(ReadOnlySpan<float> course)
    {
        var (sum, start) = (0.0, 0);
        foreach (var end in censored)
        {
            (sum, start) = (sum + TensorPrimitives.Sum(course[start..end]), end + 1);
        }

        return (sum + TensorPrimitives.Sum(course[start..])) / (course.Length - censored.Length);
    }

    /// <summary>Projects a course that is white already, in place, and returns it.</summary>
    public double[] Project(double[] course)
    {
        ProjectInPlace(course);
        return course;
    }

    /// <summary>The same for a span.</summary>
    public void ProjectInPlace(Span<double> course)
    {
        ClearCensored(course);
        nuisance.RemoveFrom(course);
    }

    /// <summary>A whitened copy of a column.</summary>
    public double[] Whitened(ReadOnlySpan<double> column)
    {
        var copy = column.ToArray();
        Whiten(copy);
        return copy;
    }

    private void Whiten(Span<double> course)
    {
        ClearCensored(course);
        Noise.Whiten(course, censored);
        ClearCensored(course);
    }

    private void ClearCensored(Span<double> course)
    {
        foreach (var t in censored)
        {
            course[t] = 0;
        }
    }
}
