namespace FmriSvm.Reports.Charts;

/// <summary>The range of a chart along one direction.</summary>
internal readonly record struct Axis(double Low, double High, string Label = "")
{
    /// <summary>Whether the values are counts, which need no ticks between whole numbers.</summary>
    public bool Whole { get; init; }

    /// <summary>The names of categories that stand at 1, 2, 3 and so on; null for an axis of numbers.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    /// <summary>Up to six round numbers in the range, or the place of each category.</summary>
    public IEnumerable<double> Ticks => TicksApart(Names is null ? Math.Max((High - Low) / 5, Whole ? 1 : 0) : 1);

    /// <summary>The multiples in the range of the smallest step that is large enough: 1, 2 or 5 times a power of ten.</summary>
    public IEnumerable<double> TicksApart(double least)
    {
        var power = Math.Pow(10, Math.Floor(Math.Log10(least)));
        var step = ((double[])[power, 2 * power, 5 * power]).FirstOrDefault(round => round >= least, 10 * power);
        var first = Math.Ceiling(Low / step);
        return Enumerable
            .Range(0, (int)(Math.Floor((High / step) + 1e-9) - first) + 1)
            .Select(k => ((first + k) * step) + 0);
    }

    /// <summary>An axis that holds the finite values, with a little room at each end.</summary>
    public static Axis Around(IEnumerable<double> values, string label = "")
    {
        double[] finite = [.. values.Where(double.IsFinite).DefaultIfEmpty()];
        var (low, high) = (finite.Min(), finite.Max());
        var room = high - low > 1e-9 * Math.Abs(high) ? 0.05 * (high - low) : Math.Max(1, Math.Abs(high));
        return new(low - room, high + room, label);
    }

    /// <summary>Where a value lies, from 0 at the low end to 100 at the high one.</summary>
    public double Percent(double value) => 100 * (Math.Clamp(value, Low, High) - Low) / (High - Low);
}
