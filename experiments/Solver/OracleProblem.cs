using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Experiments.Solver;

/// <summary>LIBSVM's machines, numbered as its option -s numbers them.</summary>
internal enum OracleMachine
{
    CSvc,
    NuSvc,
    OneClass,
    EpsilonSvr,
    NuSvr,
}

/// <summary>
/// A generated problem that LIBSVM has solved too. The problems cross its five machines with its five kernels, and vary in
/// size, dimension, sparsity, duplicates, overlap, cost, class weights, cache and shrinking.
/// </summary>
/// <param name="Number">Its number, which is also its seed.</param>
/// <param name="Type">The machine, as svm-train's -s.</param>
/// <param name="KernelName">The kernel, in words.</param>
/// <param name="Kernel">The kernel.</param>
/// <param name="Parameter">ν of the machines that have one, or ε of an ε-SVR.</param>
/// <param name="Options">The other settings.</param>
/// <param name="Train">The training points.</param>
/// <param name="Probes">Where decision values are compared: some training points, and as many fresh ones.</param>
internal sealed record OracleProblem(
    int Number,
    OracleMachine Type,
    string KernelName,
    Kernel Kernel,
    double Parameter,
    ClassifierOptions Options,
    DataFile Train,
    DataFile Probes
)
{
    public const int Count = 400;

    // Problems below this number are C-SVC and one-class problems. The rest are ν-SVC and regressions.
    private const int FirstOfOtherMachines = 240;

    private const int FreshPoints = 6;

    private static readonly string[] KernelNames = ["linear", "polynomial", "rbf", "sigmoid", "precomputed"];

    public string Machine =>
        Type switch
        {
            OracleMachine.OneClass => "one-class",
            OracleMachine.EpsilonSvr => "epsilon-SVR",
            OracleMachine.NuSvr => "nu-SVR",
            _ =>
                $"{(Type == OracleMachine.NuSvc ? "nu-SVC " : "")}{(Train.Labels.Distinct().Count() == 2 ? "two-class" : "several classes")}",
        };

    /// <summary>The last problems of each part are large and of low rank, so that the factored path is chosen wherever the kernel allows it.</summary>
    public static bool IsLarge(int number) =>
        number is (>= FirstOfOtherMachines - 30 and < FirstOfOtherMachines) or >= Count - 20;

    public static OracleProblem Create(int number)
    {
        var random = new SplitMix64((ulong)number);
        T Any<T>(params T[] choices) => choices[random.NextIndex(choices.Length)];

        var (type, large) = (number % 5, IsLarge(number));
        var (machine, classes) = (number < FirstOfOtherMachines ? number / 5 % 3 : 3 + (number / 5 % 4)) switch
        {
            0 => (OracleMachine.OneClass, 1),
            1 => (OracleMachine.CSvc, 2),
            2 => (OracleMachine.CSvc, Any(3, 4)),
            3 => (OracleMachine.NuSvc, 2),
            4 => (OracleMachine.NuSvc, Any(3, 4)),
            5 => (OracleMachine.EpsilonSvr, 1),
            _ => (OracleMachine.NuSvr, 1),
        };
        var (size, dimension) = large
            ? (type == 4 ? 400 : Any(2200, 3600), Any(2, 3))
            : (Any(12, 30, 70, 150), Any(1, 2, 5, 12, 40));
        var (labels, features) = Cloud(
            random,
            size + FreshPoints,
            dimension,
            classes,
            density: dimension == 40 ? Any(0.1, 1) : 1,
            duplicates: Any(0, 0, 0.2)
        );
        if (machine == OracleMachine.NuSvc)
        {
            (labels, features) = Balanced(labels, features);
        }
        else if (machine is OracleMachine.EpsilonSvr or OracleMachine.NuSvr)
        {
            labels = Array.ConvertAll(features, x =>
                Math.Round(Math.Sin(3 * x[0]) + x[^1] + (0.2 * random.NextGaussian()), 4)
            );
        }
        var gamma = (large ? 0.25 : Any(0.25, 1, 4)) / dimension;
        Kernel kernel = type switch
        {
            0 => new LinearKernel(),
            1 => new PolynomialKernel(Any(2, 3), Math.Min(gamma, 1.0 / dimension), Any(0.0, 1)),
            2 => new RbfKernel(gamma),
            3 => new SigmoidKernel(gamma / 20, Any(0, -0.5)),
            _ => new PrecomputedKernel(),
        };
        var options = new ClassifierOptions
        {
            Cost = large ? Any(0.1, 1) : Any(0.1, 1, 10),
            ClassWeights =
                machine == OracleMachine.CSvc && Any(true, false)
                    ? ImmutableDictionary<int, double>.Empty.Add((int)labels[0], Any(0.3, 4))
                    : [],
            Solver = new()
            {
                Tolerance = 1e-6,
                Shrinking = Any(true, true, false),
                CacheMegabytes = large ? 100 : Any(0.01, 100),
            },
        };

        // Debian's svm-train reads ν and ε in single precision. Where νn is a whole number, that rounding changes ρ, so our
        // solver gets the rounded values too.
        double parameter = machine switch
        {
            OracleMachine.CSvc => 0,
            OracleMachine.NuSvc => Any(0.61f, 0.83f),
            OracleMachine.EpsilonSvr => Any(0, 0.1f, 0.3f),
            _ => Any(0.05f, 0.21f, 0.5f, 0.83f),
        };
        var points = features
            .Select((x, i) => type == 4 ? KernelRow(i, x, features[..size], gamma) : Sparse(x))
            .ToArray();
        DataFile Part(Range rows) =>
            new($"problem {number}", [.. labels[rows]], [.. points[rows]], [.. labels[rows].Select((_, k) => k + 1)]);
        return new(
            number,
            machine,
            KernelNames[type],
            kernel,
            parameter,
            options,
            Part(..size),
            Part((size - FreshPoints)..)
        );
    }

    /// <summary>Writes NUMBER.options, .train and .probes for each problem, for regenerate.py.</summary>
    public static void WriteAll(Laboratory laboratory) => laboratory.Each(Enumerable.Range(0, Count), number =>
        {
            var problem = Create(number);
            File.WriteAllText(laboratory.PathOf($"{number}.options"), problem.LibSvmOptions());
            using StreamWriter train = new(laboratory.PathOf($"{number}.train")),
                probes = new(laboratory.PathOf($"{number}.probes"));
            problem.Train.Write(train);
            problem.Probes.Write(probes);
            return number;
        });

    public string LibSvmOptions()
    {
        var kernel = Kernel switch
        {
            PolynomialKernel k => Invariant($" -d {k.Degree} -g {k.Gamma} -r {k.Coef0}"),
            RbfKernel k => Invariant($" -g {k.Gamma}"),
            SigmoidKernel k => Invariant($" -g {k.Gamma} -r {k.Coef0}"),
            _ => "",
        };
        var machine = Type switch
        {
            OracleMachine.CSvc => Invariant($"-c {Options.Cost}"),
            OracleMachine.EpsilonSvr => Invariant($"-c {Options.Cost} -p {Parameter}"),
            OracleMachine.NuSvr => Invariant($"-c {Options.Cost} -n {Parameter}"),
            _ => Invariant($"-n {Parameter}"),
        };
        var weights = string.Concat(
            Options.ClassWeights.Select(weight => Invariant($" -w{weight.Key} {weight.Value}"))
        );
        var solver = Options.Solver;
        return Invariant(
            $"-s {(int)Type} {machine}{weights} -t {Number % 5}{kernel} -e {solver.Tolerance} -h {(solver.Shrinking ? 1 : 0)} -m {solver.CacheMegabytes}"
        );
    }

    public Training Solve(SolverPath? path = null)
    {
        var (points, solver, one) = (
            Train.PointsFor(Kernel),
            Options.Solver with
            {
                Path = path,
            },
            Execution.Sequential
        );
        var regression = new RegressionOptions { Cost = Options.Cost, Solver = solver };
        return Type switch
        {
            OracleMachine.OneClass => Svm.TrainOneClass(points, Kernel, Parameter, solver, one),
            OracleMachine.EpsilonSvr => Svm.TrainRegression(
                points,
                Train.Labels,
                Kernel,
                regression with
                {
                    Epsilon = Parameter,
                },
                one
            ),
            OracleMachine.NuSvr => Svm.TrainRegression(
                points,
                Train.Labels,
                Kernel,
                regression with
                {
                    Nu = Parameter,
                },
                one
            ),
            _ => Svm.TrainClassifier(
                points,
                Train.Classes(),
                Kernel,
                Options with
                {
                    Nu = Type == OracleMachine.NuSvc ? Parameter : null,
                    Solver = solver,
                },
                one
            ),
        };
    }

    /// <summary>
    /// Deals the labels out in turn, and moves the classes apart along the first feature. Equal sizes make a large ν
    /// feasible, and the distance leaves a ν-SVC a margin.
    /// </summary>
    private static (double[] Labels, double[][] Features) Balanced(double[] labels, double[][] features)
    {
        double[] names = [.. labels.Distinct()];
        return (
            [.. labels.Select((_, i) => names[i % names.Length])],
            [
                .. features.Select(
                    (x, i) => (double[])[Math.Round((x[0] / 3) + (0.5 * (i % names.Length)), 4), .. x[1..]]
                ),
            ]
        );
    }

    /// <summary>Overlapping Gaussian classes away from the origin. Values have four decimals, so that text holds them exactly.</summary>
    private static (double[] Labels, double[][] Features) Cloud(
        SplitMix64 random,
        int size,
        int dimension,
        int classes,
        double density,
        double duplicates
    )
    {
        double[] names = classes <= 2 ? [.. random.Shuffled([1.0, -1])] : [.. random.Shuffled([7.0, 2, 0, -3])];
        var centres = names
            .Select(_ =>
                Enumerable
                    .Range(0, dimension)
                    .Select(_ => 0.6 + (0.5 * random.NextGaussian() / Math.Sqrt(dimension)))
                    .ToArray()
            )
            .ToArray();
        var (labels, features) = (new double[size], new double[size][]);
        for (var i = 0; i < size; i++)
        {
            var own = i < classes ? i : random.NextIndex(classes);
            labels[i] = names[own];
            features[i] =
                i > 0 && random.NextUniform() < duplicates
                    ? features[random.NextIndex(i)]
                    : Array.ConvertAll(centres[own], centre =>
                        random.NextUniform() < density ? Math.Round(centre + (0.3 * random.NextGaussian()), 4) : 0
                    );
        }

        return (labels, features);
    }

    private static SparseVector Sparse(double[] x) =>
        new([.. Enumerable.Range(1, x.Length).Where(k => x[k - 1] != 0)], [.. x.Where(value => value != 0)]);

    /// <summary>
    /// A row of a precomputed kernel. It is the Laplace kernel exp(−γ‖x − y‖₁), which neither solver has built in.
    /// </summary>
    private static SparseVector KernelRow(int i, double[] x, double[][] training, double gamma) =>
        new(
            [.. Enumerable.Range(0, training.Length + 1)],
            [
                i + 1,
                .. training.Select(y => Math.Round(Math.Exp(-gamma * x.Zip(y, (a, b) => Math.Abs(a - b)).Sum()), 6)),
            ]
        );
}
