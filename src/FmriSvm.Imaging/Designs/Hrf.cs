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

    /// <summary>The response to the events at each volume. A long block rises to its amplitude, and overlaps add.</summary>
    public static ImmutableArray<double> Convolve(IEnumerable<TaskEvent> events, Timing timing, int volumes) =>
        [.. Convolve(events, timing, volumes, delay: 0, dispersion: 1)];

    /// <summary>The change of the response when it comes 1 s later, and when its peak is 1% wider, as SPM takes them.</summary>
    internal static double[][] Derivatives(IReadOnlyCollection<TaskEvent> events, Timing timing, int volumes)
    {
        var canonical = Convolve(events, timing, volumes, 0, 1);
        double[] Change(double delay, double dispersion) =>
            [
                .. Convolve(events, timing, volumes, delay, dispersion)
                    .Zip(canonical, (changed, value) => value - changed),
            ];
        return [Change(1, 1), Change(0, 1.01)];
    }

    private static double[] Convolve(
        IEnumerable<TaskEvent> events,
        Timing timing,
        int volumes,
        double delay,
        double dispersion
    )
    {
        double Density(double t) =>
            t is > 0 and <= Duration ? Gamma.PDF(6 / dispersion, 1 / dispersion, t) - (Gamma.PDF(16, 1, t) / 6) : 0;
        double Peak(double t) => dispersion == 1 ? Erlang(6, t) : Gamma.CDF(6 / dispersion, 1 / dispersion, t);
        double Integral(double t) => t > 0 ? Peak(Math.Min(t, Duration)) - (Erlang(16, Math.Min(t, Duration)) / 6) : 0;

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
}
