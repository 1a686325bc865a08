using FmriSvm.IO.Files;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;

namespace FmriSvm.IO.LibSvm;

/// <summary>Writes LIBSVM's model files. Features keep every digit, so a model predicts the same after it is read back.</summary>
public static class ModelWriter
{
    /// <summary>Writes the model. A kernel that the format cannot name, such as one from <see cref="Kernel.Of"/>, is refused.</summary>
    public static void Write(string path, SvmModel model)
    {
        var header = Header(model, KernelLines(path, model.Kernel));
        OutputFile.WriteText(path, writer =>
        {
            Array.ForEach(header, writer.WriteLine);
            for (var i = 0; i < model.SupportVectors.Count; i++)
            {
                writer.Write(string.Concat(Coefficients(model, i).Select(beta => $"{CFormat.Exact(beta)} ")));
                var point = model.SupportVectors[i];
                int[] kept =
                    model.Kernel is PrecomputedKernel
                        ? [0]
                        : [.. Enumerable.Range(0, point.Indices.Length).Where(k => point.Values[k] != 0)];
                SparseLine.Write(
                    writer,
                    new([.. kept.Select(k => point.Indices[k])], [.. kept.Select(k => point.Values[k])]),
                    CFormat.Exact
                );
            }
        });
    }

    /// <summary>Refuses a kernel that a model file cannot hold, so that a caller need not train first to find out.</summary>
    internal static void RequireWritable(string path, Kernel kernel) => KernelLines(path, kernel);

    private static IEnumerable<double> Coefficients(SvmModel model, int i) =>
        model is ClassifierModel { Coefficients: var beta }
            ? Enumerable.Range(0, beta.ColumnCount).Select(k => beta[i, k])
            : [((OneClassModel)model).Coefficients[i]];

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
        var total = Line("total_sv", model.SupportVectors.Count);
        if (model is not ClassifierModel classifier)
        {
            return
            [
                "svm_type one_class",
                .. kernel,
                "nr_class 2",
                total,
                Line("rho", ((OneClassModel)model).Rho),
                "SV",
            ];
        }

        var sigmoids = classifier.Sigmoids;
        return
        [
            "svm_type c_svc",
            .. kernel,
            Line("nr_class", classifier.Labels.Length),
            total,
            Line("rho", classifier.Rhos),
            Line("label", classifier.Labels.Select(label => (double)label)),
            .. sigmoids.IsEmpty
                ? []
                : new[] { Line("probA", sigmoids.Select(s => s.A)), Line("probB", sigmoids.Select(s => s.B)) },
            Line("nr_sv", classifier.SupportCounts.Select(count => (double)count)),
            "SV",
        ];
    }

    private static string Line(string key, params IEnumerable<double> values) =>
        string.Join(' ', values.Select(CFormat.Exact).Prepend(key));
}
