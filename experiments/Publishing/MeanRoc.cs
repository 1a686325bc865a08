using FmriSvm.Imaging.Evaluation;

namespace FmriSvm.Experiments.Publishing;

/// <summary>ROC curves averaged over draws at fixed false-positive fractions.</summary>
internal static class MeanRoc
{
    /// <summary>Writes the curves as NAME-curves.csv and as the figure NAME, up to the given false-positive fraction.</summary>
    public static void Publish(
        Laboratory laboratory,
        string name,
        string title,
        IEnumerable<(string Method, IEnumerable<RocCurve> Draws)> methods,
        double largestFpf = 1
    )
    {
        double[] fpf = [.. Enumerable.Range(0, 101).Select(k => largestFpf * k / 100)];
        var curves = methods
            .Select(method =>
                (method.Method, Tpf: Array.ConvertAll(fpf, x => method.Draws.Average(curve => curve.SensitivityAt(x))))
            )
            .ToArray();
        laboratory.WriteCsv(
            new(
                $"{name}-curves",
                title,
                ["method", "fpf", "tpf"],
                [.. curves.SelectMany(curve => fpf.Select((x, k) => new object?[] { curve.Method, x, curve.Tpf[k] }))]
            )
        );

        var figure = Figure.Create(title, "False-positive fraction", "True-positive fraction");
        Array.ForEach(curves, curve => figure.Line(curve.Method, fpf, curve.Tpf));
        figure.Axes.SetLimits(0, largestFpf, 0, 1.01);
        laboratory.Publish(name, figure);
    }
}
