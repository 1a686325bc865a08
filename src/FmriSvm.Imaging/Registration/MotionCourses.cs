using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Registration;

/// <summary>The six parameters of a run's motion, and which of them matter.</summary>
/// <param name="Millimetres">The course of each shift and then of each turn, as the distance that it would move a human head's surface.</param>
internal sealed record MotionCourses(ImmutableArray<ImmutableArray<double>> Millimetres)
{
    // A regressor has no scale. The few micrometres that activity adds to a parameter follow the task, and as a confound they
    // would cancel the response. So a parameter is modelled only if its standard deviation is above this.
    private const double LeastModelled = 0.02;

    // In a still head, no parameter has a larger standard deviation than the first, or ever goes beyond the second.
    private const double StillDeviation = 0.01;
    private const double StillReach = 0.05;

    /// <summary>The standard error of each parameter; zero if it is not known.</summary>
    public ImmutableArray<double> Errors { get; init; } = [.. Millimetres.Select(_ => 0.0)];

    /// <summary>Whether the motion is too small to matter, or to be told from the errors. Resampling would then only add those.</summary>
    public bool IsStill =>
        !Millimetres
            .Zip(Errors)
            .Any(one =>
                Math.Sqrt(Descriptive.Variance([.. one.First])) > Math.Max(StillDeviation, 2 * one.Second)
                || one.First.Max(Math.Abs) > StillReach + (8 * one.Second)
            );

    /// <summary>The courses of a head that is some times the size of a human one.</summary>
    public static MotionCourses Of(ImmutableArray<RigidMotion> motion, double scale) =>
        new([
            .. Enumerable
                .Range(0, 6)
                .Select(k =>
                    ImmutableArray.CreateRange(motion, one =>
                        one.Parameters[k] * (k < 3 ? 1 / scale : RigidMotion.HeadRadius)
                    )
                ),
        ]);

    /// <summary>The numbers of the parameters that move enough to be modelled, beyond the slow drift that every model removes.</summary>
    public ImmutableArray<int> Moving(Timing timing)
    {
        var volumes = Millimetres[0].Length;
        var drift = Projector.Of(new Drift().Regressors(timing, volumes));
        bool Moves(int k) =>
            Projector.Norm(drift.Residual(Millimetres[k].AsSpan())) / Math.Sqrt(volumes)
            > Math.Max(LeastModelled, 2 * Errors[k]);
        return [.. Enumerable.Range(0, Millimetres.Length).Where(Moves)];
    }
}
