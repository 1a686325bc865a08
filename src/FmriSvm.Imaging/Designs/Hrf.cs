using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Text;
using MathNet.Numerics.Distributions;

namespace FmriSvm.Imaging.Designs;

/// <summary>A stretch of a condition, in seconds from the first stored volume. A duration of zero is an impulse.</summary>
public sealed record TaskEvent(double Onset, double Duration, string Condition, double Amplitude = 1)
{
    /// <summary>The condition's name, in Unicode's composed form, so that names which look alike are one name.</summary>
    public string Condition
    {
        get;
        init => field = Unicode.Composed(value);
    } = Unicode.Composed(Condition);

    /// <summary>Whether it belongs to a parametric modulator, which is no part of "all events".</summary>
    internal bool IsModulator { get; init; }

    /// <summary>What it is convolved with.</summary>
    internal Response Response { get; init; }
}

/// <summary>A haemodynamic response that a BIDS Stats Model can name. The default is SPM's.</summary>
/// <param name="IsGlover">Whether it is Glover's.</param>
/// <param name="Term">The response itself, or one of its derivatives.</param>
internal readonly record struct Response(bool IsGlover, ResponseTerm Term = default);

/// <summary>The columns that one convolved variable can give, in the order in which they are made orthogonal.</summary>
internal enum ResponseTerm
{
    Itself,
    Derivative,
    Dispersion,
}

/// <summary>When volumes were acquired: volume i is at StartTime + i · RepetitionTime seconds.</summary>
public sealed record Timing(double RepetitionTime, double StartTime = 0)
{
    /// <summary>The time between volumes, in seconds.</summary>
    public double RepetitionTime { get; } = Require.Positive(RepetitionTime, "The repetition time");

    /// <summary>The time of a volume, in seconds.</summary>
    public double TimeOf(int volume) => StartTime + (volume * RepetitionTime);
}

/// <summary>
/// SPM's canonical haemodynamic response, h(t) = g(t; 6) − g(t; 16) / 6 over 0 to 32 s with g the gamma density of scale
/// 1 s, divided by its integral. Events are convolved exactly, through that integral, so no time grid rounds an onset.
/// </summary>
public static class Hrf
{
    /// <summary>How long a response lasts, in seconds.</summary>
    public const double Duration = 32;

    private static readonly Shape Spm = new(6, 16, 6);

    // Glover's response as pybids has it, whose gamma densities keep the scale of 1 s.
    private static readonly Shape Glover = new(6 / 0.9, 12 / 0.9, 1 / 0.35);

    /// <summary>The response to the events at each volume. A long block rises to its amplitude, and overlaps add.</summary>
    public static ImmutableArray<double> Convolve(IEnumerable<TaskEvent> events, Timing timing, int volumes) =>
        [
            .. events
                .GroupBy(e => e.Response, (response, alike) => Column([.. alike], timing, volumes, response))
                .Aggregate(new double[volumes], (sum, column) => [.. sum.Zip(column, (a, b) => a + b)]),
        ];

    /// <summary>The change of the response when it comes 1 s later, and when its peak is 1% wider, as SPM takes them.</summary>
    internal static double[][] Derivatives(IReadOnlyCollection<TaskEvent> events, Timing timing, int volumes)
    {
        var shape = events.Any(e => e.Response.IsGlover) ? Glover : Spm;
        var canonical = Convolve(events, timing, volumes, shape);
        double[] Change(Shape other) =>
            [.. Convolve(events, timing, volumes, other).Zip(canonical, (changed, value) => value - changed)];
        return [Change(shape with { Delay = 1 }), Change(shape with { Peak = shape.Peak / 1.01, Scale = 1.01 })];
    }

    /// <summary>
    /// One term, as pybids defines it. The derivative is (h(t) − h(t − 0.1)) / 0.1. The dispersion is the like difference when d
    /// grows by 0.01 in the peak's shape 6 / d. Each then loses its projection on the terms before it.
    /// </summary>
    private static double[] Column(TaskEvent[] events, Timing timing, int volumes, Response response)
    {
        var shape = response.IsGlover ? Glover : Spm;
        double[] Slope(Shape from, Shape to, double step) =>
            [
                .. Convolve(events, timing, volumes, from)
                    .Zip(Convolve(events, timing, volumes, to), (a, b) => (a - b) / step),
            ];
        var itself = Convolve(events, timing, volumes, shape);
        if (response.Term == ResponseTerm.Itself)
        {
            return itself;
        }

        var derivative = Projector.Of([itself]).Residual(Slope(shape, shape with { Delay = 0.1 }, 0.1));

        // For the dispersion, pybids gives Glover's undershoot the shape 12.
        var narrow = response.IsGlover ? shape with { Undershoot = 12 } : shape;
        var wide = narrow with { Peak = 6 / ((6 / shape.Peak) + 0.01) };
        return response.Term == ResponseTerm.Derivative
            ? derivative
            : Projector.Of([itself, derivative]).Residual(Slope(narrow, wide, 0.01));
    }

    private static double[] Convolve(IEnumerable<TaskEvent> events, Timing timing, int volumes, Shape shape)
    {
        var (peak, undershoot, ratio, scale, delay) = shape;
        static double Cdf(double shape, double scale, double t) =>
            scale == 1 && double.IsInteger(shape) ? Erlang((int)shape, t) : Gamma.CDF(shape, 1 / scale, t);
        double Density(double t) =>
            t is > 0 and <= Duration ? Gamma.PDF(peak, 1 / scale, t) - (Gamma.PDF(undershoot, 1, t) / ratio) : 0;
        double Integral(double t) =>
            t > 0 ? Cdf(peak, scale, Math.Min(t, Duration)) - (Cdf(undershoot, 1, Math.Min(t, Duration)) / ratio) : 0;

        var area = Integral(Duration);
        var response = new double[volumes];
        foreach (var (onset, duration, _, amplitude) in events)
        {
            for (var i = 0; i < volumes; i++)
            {
                // An impulse has the area of a one-second block.
                if (timing.TimeOf(i) - onset - delay is > 0 and var t && t <= duration + Duration)
                {
                    response[i] +=
                        amplitude / area * (duration == 0 ? Density(t) : Integral(t) - Integral(t - duration));
                }
            }
        }

        return response;
    }

    /// <summary>The gamma distribution function of a whole shape n and scale 1, which is 1 − e⁻ᵗ Σ tᵏ / k! over k below n.</summary>
    private static double Erlang(int shape, double t)
    {
        var (sum, term) = (1.0, 1.0);
        for (var k = 1; k < shape; k++)
        {
            term *= t / k;
            sum += term;
        }

        return 1 - (Math.Exp(-t) * sum);
    }

    /// <summary>g(t; Peak, Scale) − g(t; Undershoot, 1) / Ratio, which begins Delay seconds late.</summary>
    private sealed record Shape(double Peak, double Undershoot, double Ratio, double Scale = 1, double Delay = 0);
}
