namespace FmriSvm.Imaging.Designs;

/// <summary>The slow changes that are removed, besides the mean.</summary>
public enum DriftModel
{
    /// <summary>Cosines with periods down to a cut-off.</summary>
    Cosine,

    /// <summary>A straight line, as in the papers.</summary>
    Linear,

    /// <summary>The mean alone.</summary>
    None,
}

/// <summary>A drift model, with the shortest period in seconds that its cosines take. With a low-pass, it is a band-pass.</summary>
public sealed record Drift(DriftModel Model = DriftModel.Cosine, double? CutoffSeconds = null)
{
    /// <summary>The cut-off, in seconds, for all but slow designs.</summary>
    public const double UsualCutoff = 128;

    /// <summary>The shortest period removed by <see cref="DriftModel.Cosine"/>; null for the usual one, or a longer if the design needs it.</summary>
    public double? CutoffSeconds { get; } =
        CutoffSeconds is { } given ? Require.Positive(given, "The high-pass cut-off") : null;

    /// <summary>At rest, frequencies above this are removed too; null to keep them.</summary>
    public double? LowPassHertz
    {
        get;
        init => field = value is { } hertz ? Require.Positive(hertz, "The low-pass cut-off") : null;
    }

    /// <summary>The constant, the drift regressors, and the cosines that the low-pass removes.</summary>
    internal IEnumerable<double[]> Regressors(Timing timing, int volumes) =>
        Slow(timing, volumes).Concat(Cosines(timing, volumes, hertz => hertz > LowPassHertz));

    private IEnumerable<double[]> Slow(Timing timing, int volumes) =>
        Model switch
        {
            DriftModel.Cosine => Cosines(timing, volumes, hertz => hertz <= 1 / (CutoffSeconds ?? UsualCutoff)),
            DriftModel.Linear => [Cosine(0, volumes), [.. Enumerable.Range(0, volumes).Select(i => (double)i)]],
            _ => [Cosine(0, volumes)],
        };

    /// <summary>The discrete cosines cos(πk(i + ½) / n) whose frequencies, k / (2n · TR), are wanted.</summary>
    internal static IEnumerable<double[]> Cosines(Timing timing, int volumes, Func<double, bool> wanted) =>
        Enumerable
            .Range(0, volumes)
            .Where(k => wanted(k / (2 * volumes * timing.RepetitionTime)))
            .Select(k => Cosine(k, volumes));

    private static double[] Cosine(int k, int volumes) =>
        [.. Enumerable.Range(0, volumes).Select(i => Math.Cos(Math.PI * k * (i + 0.5) / volumes))];
}
