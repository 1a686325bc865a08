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
        var header = Header(path, model);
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

    /// <summary>The lines of some support vectors.</summary>
    private static StringBuilder Text(SvmModel model, int[] vectors, string newLine)
    {
        var text = new StringBuilder();
        foreach (var i in vectors)
        {
            foreach (var coefficient in model.Coefficients.Row(i))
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

    private static string[] Header(string path, SvmModel model)
    {
        (string Type, int Classes, string[] Lines) own = model switch
        {
            ClassifierModel classifier => (
                model.IsNu ? "nu_svc" : "c_svc",
                classifier.Labels.Length,
                Lines(classifier)
            ),
            RegressionModel { LaplaceScale: var scale } => (
                model.IsNu ? "nu_svr" : "epsilon_svr",
                2,
                scale is null ? [] : [Line("probA", scale.Value)]
            ),
            _ => (
                "one_class",
                2,
                model.HasProbabilities ? [Line("prob_density_marks", ((OneClassModel)model).DensityMarks)] : []
            ),
        };
        return
        [
            $"svm_type {own.Type}",
            .. KernelLines(path, model.Kernel),
            Line("nr_class", own.Classes),
            Line("total_sv", model.SupportVectors.Count),
            Line("rho", model.Rhos),
            .. own.Lines,
            "SV",
        ];
    }

    private static string[] Lines(ClassifierModel model) =>
        [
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

    private static string Line(string key, params IEnumerable<double> values) =>
        string.Join(' ', values.Select(CFormat.Exact).Prepend(key));
}
