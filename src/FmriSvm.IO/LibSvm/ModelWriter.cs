using System.Text;
using FmriSvm.IO.Files;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;

namespace FmriSvm.IO.LibSvm;

/// <summary>Writes LIBSVM's model files. Features keep every digit, so a model predicts the same after it is read back.</summary>
internal static class ModelWriter
{
    // Support vectors are turned into text in pieces of about this many values, and this many pieces are held at a time.
    private const int PieceValues = 1 << 12;
    private const int PiecesAtOnce = 16;

    /// <summary>Writes the model. A kernel that the format cannot name, such as one from <see cref="Kernel.Of"/>, is refused.</summary>
    public static void Write(string path, SvmModel model, Execution execution)
    {
        var header = Header(model, KernelLines(path, model.Kernel));
        var count = model.SupportVectors.Count;
        var perPiece = count == 0 ? 1 : 1 + (PieceValues / (1 + model.SupportVectors[0].Indices.Length));
        OutputFile.WriteText(path, writer =>
        {
            Array.ForEach(header, writer.WriteLine);
            foreach (var pieces in Enumerable.Range(0, count).Chunk(perPiece).Chunk(PiecesAtOnce))
            {
                foreach (var text in execution.Map(pieces.Length, k => Text(model, pieces[k], writer.NewLine)))
                {
                    writer.Write(text);
                }
            }
        });
    }

    /// <summary>Refuses a kernel that a model file cannot hold, so that a caller need not train first to find out.</summary>
    public static void RequireWritable(string path, Kernel kernel) => KernelLines(path, kernel);

    /// <summary>The lines of some support vectors.</summary>
    private static StringBuilder Text(SvmModel model, int[] vectors, string newLine)
    {
        var text = new StringBuilder();
        foreach (var i in vectors)
        {
            foreach (var coefficient in Coefficients(model, i))
            {
                text.Append(CFormat.Exact(coefficient)).Append(' ');
            }

            var point = model.SupportVectors[i];
            for (var k = 0; k < (model.Kernel is PrecomputedKernel ? 1 : point.Indices.Length); k++)
            {
                if (point.Values[k] != 0)
                {
                    PlainPair.Write(text, point.Indices[k], point.Values[k]);
                }
            }

            text.Append(newLine);
        }

        return text;
    }

    private static IEnumerable<double> Coefficients(SvmModel model, int i) =>
        model switch
        {
            ClassifierModel { Coefficients: var beta } => Enumerable.Range(0, beta.ColumnCount).Select(k => beta[i, k]),
            RegressionModel regression => [regression.Coefficients[i]],
            _ => [((OneClassModel)model).Coefficients[i]],
        };

    private static string[] KernelLines(string path, Kernel kernel) =>
        kernel switch
        {
            LinearKernel => ["kernel_type linear"],
            PolynomialKernel k =>
            [
                "kernel_type polynomial",
                Line("degree", k.Degree),
                Line("gamma", k.Gamma),
                Line("coef0", k.Coef0),
            ],
            RbfKernel k => ["kernel_type rbf", Line("gamma", k.Gamma)],
            SigmoidKernel k => ["kernel_type sigmoid", Line("gamma", k.Gamma), Line("coef0", k.Coef0)],
            PrecomputedKernel => ["kernel_type precomputed"],
            _ => throw Fault.In(
                path,
                "A LIBSVM model file cannot hold a kernel of your own. Keep the model in memory, or train on the kernel's values with a precomputed kernel."
            ),
        };

    private static string[] Header(SvmModel model, string[] kernel)
    {
        var (type, classes, lines) = model switch
        {
            ClassifierModel classifier => (
                model.IsNu ? "nu_svc" : "c_svc",
                classifier.Labels.Length,
                Lines(classifier)
            ),
            RegressionModel regression => (model.IsNu ? "nu_svr" : "epsilon_svr", 2, Lines(regression)),
            _ => ("one_class", 2, Lines((OneClassModel)model)),
        };
        return
        [
            $"svm_type {type}",
            .. kernel,
            Line("nr_class", classes),
            Line("total_sv", model.SupportVectors.Count),
            .. lines,
            "SV",
        ];
    }

    private static string[] Lines(ClassifierModel model) =>
        [
            Line("rho", model.Rhos),
            Line("label", model.Labels.Select(label => (double)label)),
            .. model.Sigmoids.IsEmpty
                ? []
                : new[]
                {
                    Line("probA", model.Sigmoids.Select(s => s.A)),
                    Line("probB", model.Sigmoids.Select(s => s.B)),
                },
            Line("nr_sv", model.SupportCounts.Select(count => (double)count)),
        ];

    private static string[] Lines(RegressionModel model) =>
        model.LaplaceScale is { } scale ? [Line("rho", model.Rho), Line("probA", scale)] : [Line("rho", model.Rho)];

    private static string[] Lines(OneClassModel model) =>
        model.HasProbabilities
            ? [Line("rho", model.Rho), Line("prob_density_marks", model.DensityMarks)]
            : [Line("rho", model.Rho)];

    private static string Line(string key, params IEnumerable<double> values) =>
        string.Join(' ', values.Select(CFormat.Exact).Prepend(key));
}
