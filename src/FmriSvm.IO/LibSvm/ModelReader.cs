using FmriSvm.IO.Files;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;

namespace FmriSvm.IO.LibSvm;

/// <summary>Reads LIBSVM's model files, for all five of its machines.</summary>
public sealed class ModelReader
{
    private static readonly string[] Keys =
    [
        "svm_type",
        "kernel_type",
        "degree",
        "gamma",
        "coef0",
        "nr_class",
        "total_sv",
        "rho",
        "label",
        "probA",
        "probB",
        "prob_density_marks",
        "nr_sv",
    ];

    private readonly string path;
    private readonly Dictionary<string, SparseLine> header = [];
    private readonly SparseLine[] body;

    private ModelReader(string path)
    {
        this.path = path;
        var lines = SparseLine.Read(path).ToArray();
        foreach (var line in lines.TakeWhile(line => line.Words() is not ["SV"]))
        {
            var key = line.Words().FirstOrDefault("");
            if (!Keys.Contains(key) || !header.TryAdd(key, line))
            {
                throw line.Refusal($"{Fault.Quote(key)} does not belong here. Is this a LIBSVM model file?");
            }
        }

        body =
            header.Count < lines.Length
                ? lines[(header.Count + 1)..]
                : throw Fault.In(path, "The model ends before its SV line.");
    }

    /// <summary>The model in a file.</summary>
    public static SvmModel Read(string path) => Read(path, Execution.Sequential);

    internal static SvmModel Read(string path, Execution execution) => new ModelReader(path).Model(execution);

    private SvmModel Model(Execution execution)
    {
        var type = Words("svm_type", 1)[0];
        var isClassifier = type is "c_svc" or "nu_svc";
        if (!isClassifier && type is not ("one_class" or "epsilon_svr" or "nu_svr"))
        {
            throw header["svm_type"]
                .Refusal($"The type {Fault.Quote(type)} is none of c_svc, nu_svc, one_class, epsilon_svr and nu_svr.");
        }

        var classes = Wholes("nr_class", 1)[0];
        if (isClassifier ? classes is < 1 or > Limits.Classes : classes != 2)
        {
            throw header["nr_class"].Refusal(Invariant($"A model of this type cannot have {classes} classes."));
        }

        if (Wholes("total_sv", 1)[0] != body.Length)
        {
            throw header["total_sv"]
                .Refusal(Invariant($"The file holds {body.Length} support vectors. It may be cut short."));
        }

        var kernel = Kernel();
        var rows = SparseRows.Of(body, classes - 1, execution);
        if (
            kernel is PrecomputedKernel
            && Array.FindIndex(rows.Features, point => !PrecomputedKernel.HasSerialNumber(point)) is >= 0 and var bad
        )
        {
            throw body[bad].Refusal("A support vector of a precomputed kernel needs its serial number, as 0:serial.");
        }

        var points = PointSet.FromPoints([.. rows.Features]);
        var pairs = classes * (classes - 1) / 2;
        var beta = Matrix.Create(body.Length, classes - 1, (i, k) => rows.Leading[(i * (classes - 1)) + k]);
        if (!isClassifier)
        {
            return type == "one_class"
                ? new OneClassModel(kernel, points, beta, Reals("rho", 1)[0]) { DensityMarks = DensityMarks() }
                : new RegressionModel(kernel, points, beta, Reals("rho", 1)[0])
                {
                    IsNu = type == "nu_svr",
                    LaplaceScale = LaplaceScale(),
                };
        }

        var counts = Wholes("nr_sv", classes);
        if (counts.Any(count => count < 0) || counts.Sum(count => (long)count) != body.Length)
        {
            throw header["nr_sv"].Refusal("These do not add up to total_sv.");
        }

        ImmutableArray<PlattSigmoid> sigmoids = header.ContainsKey("probA")
            ? [.. Reals("probA", pairs).Zip(Reals("probB", pairs), (a, b) => new PlattSigmoid(a, b))]
            : [];
        return new ClassifierModel(
            kernel,
            points,
            Wholes("label", classes),
            counts,
            beta,
            Reals("rho", pairs),
            sigmoids
        )
        {
            IsNu = type == "nu_svc",
        };
    }

    private ImmutableArray<double> DensityMarks()
    {
        const string Key = "prob_density_marks";
        var marks = header.ContainsKey(Key) ? Reals(Key, OneClassModel.MarkCount) : [];
        return marks.SequenceEqual(marks.Order()) ? marks : throw header[Key].Refusal("The marks must ascend.");
    }

    private double? LaplaceScale() =>
        !header.TryGetValue("probA", out var line) ? null
        : Reals("probA", 1)[0] is >= 0 and var scale ? scale
        : throw line.Refusal("The probA of a regression is a scale, and cannot be negative.");

    private Kernel Kernel()
    {
        double Gamma() =>
            Reals("gamma", 1)[0] is >= 0 and var gamma
                ? gamma
                : throw header["gamma"].Refusal("gamma cannot be negative.");
        int Degree() =>
            Wholes("degree", 1)[0] is >= 0 and var degree
                ? degree
                : throw header["degree"].Refusal("The degree cannot be negative.");
        return Words("kernel_type", 1)[0] switch
        {
            "linear" => new LinearKernel(),
            "polynomial" => new PolynomialKernel(Degree(), Gamma(), Reals("coef0", 1)[0]),
            "rbf" => new RbfKernel(Gamma()),
            "sigmoid" => new SigmoidKernel(Gamma(), Reals("coef0", 1)[0]),
            "precomputed" => new PrecomputedKernel(),
            var other => throw header["kernel_type"].Refusal($"The kernel {Fault.Quote(other)} is unknown."),
        };
    }

    private string[] Words(string key, int count) =>
        !header.TryGetValue(key, out var line) ? throw Fault.In(path, $"The model has no {key} line.")
        : line.Words()[1..] is var words && words.Length == count ? words
        : throw line.Refusal(Invariant($"{key} needs {count} values, and has {words.Length}."));

    private ImmutableArray<double> Reals(string key, int count) =>
        [.. Words(key, count).Select(word => header[key].Real(word))];

    private ImmutableArray<int> Wholes(string key, int count) =>
        [.. Words(key, count).Select(word => header[key].Whole(word))];
}
