using System.Globalization;
using System.Text.RegularExpressions;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Generators;

namespace FmriSvm.Tests.Learning;

/// <summary>
/// Generated problems, solved here and by the installed svm-train. Every setting is a short binary fraction, because Debian's
/// svm-train reads its options in single precision.
/// </summary>
[Properties(MaxTest = 150, Arbitrary = [typeof(Arbitraries)])]
public sealed partial class LiveLibSvmProperties : IDisposable
{
    private const double Tolerance = 1e-7;

    private static readonly Execution One = Execution.Sequential;

    private readonly Scratch scratch = new();

    [PropertyNeeding("svm-train")]
    public void A_classifier_agrees_with_svm_train(
        LabelledCloud data,
        Kernel kernel,
        Scale cost,
        Scale weight,
        bool fromZero,
        SolverPath path
    )
    {
        var options = new ClassifierOptions
        {
            Cost = cost.Factor,
            ClassWeights = ImmutableDictionary<int, double>.Empty.Add(data.Labels[0], Math.Min(2, weight.Factor)),
            Solver = new() { Tolerance = Tolerance, Path = path },
        };
        AssertAgrees(
            data,
            kernel,
            fromZero,
            Invariant($"-c {cost.Factor} -w{data.Labels[0]} {options.ClassWeights[data.Labels[0]]}"),
            points => Svm.TrainClassifier(points, [.. data.Labels], kernel, options, One)
        );
    }

    [PropertyNeeding("svm-train")]
    public void A_one_class_SVM_agrees_with_svm_train(
        LabelledCloud data,
        Kernel kernel,
        Fraction nu,
        bool fromZero,
        SolverPath path
    ) =>
        AssertAgrees(data, kernel, fromZero, Invariant($"-s 2 -n {nu.Value}"), points =>
            Svm.TrainOneClass(points, kernel, nu.Value, new() { Tolerance = Tolerance, Path = path }, One)
        );

    [PropertyNeeding("svm-train")]
    public void A_regression_agrees_with_svm_train(
        LabelledCloud data,
        Kernel kernel,
        Scale cost,
        Fraction parameter,
        bool byNu,
        SolverPath path
    )
    {
        var options = new RegressionOptions
        {
            Cost = cost.Factor,
            Epsilon = parameter.Value,
            Nu = byNu ? parameter.Value : null,
            Solver = new() { Tolerance = Tolerance, Path = path },
        };
        AssertAgrees(
            data,
            kernel,
            fromZero: false,
            Invariant($"-c {cost.Factor} {(byNu ? "-s 4 -n" : "-s 3 -p")} {parameter.Value}"),
            points => Svm.TrainRegression(points, [.. data.Labels.Select(label => (double)label)], kernel, options, One)
        );
    }

    public void Dispose() => scratch.Dispose();

    [GeneratedRegex("obj = ([^,]+),")]
    private static partial Regex Objective();

    /// <summary>A user's function reaches svm-train as a precomputed kernel.</summary>
    private void AssertAgrees(
        LabelledCloud data,
        Kernel kernel,
        bool fromZero,
        string machine,
        Func<PointSet, Training> train
    )
    {
        var points = data.Cloud.Vectors(fromZero ? 0 : 1);
        var lines = kernel is FunctionKernel ? kernel.Precomputed(data.Cloud) : points;
        string Line(SparseVector x, int i) =>
            $"{data.Labels[i]} {string.Join(' ', x.Indices.Zip(x.Values, (index, value) => Invariant($"{index}:{value}")))}\n";
        var flags = kernel switch
        {
            LinearKernel => "-t 0",
            PolynomialKernel k => Invariant($"-t 1 -d {k.Degree} -g {k.Gamma} -r {k.Coef0}"),
            RbfKernel k => Invariant($"-t 2 -g {k.Gamma}"),
            _ => "-t 4",
        };
        var file = scratch.Write("data", string.Concat(lines.Select(Line)));
        var log = ToolRun
            .Outside(
                "svm-train",
                [.. Invariant($"{machine} {flags} -e {Tolerance}").Split(' '), file, scratch["model"]]
            )
            .Succeeds();

        var (ours, statuses) = train(PointSet.FromPoints(points));
        Assert.Equal(
            Objective()
                .Matches(log.Out)
                .Select(match => double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture)),
            statuses.Select(status => status.Objective),
            (theirs, own) => Math.Abs(theirs - own) <= 5e-7 + (1e-5 * Math.Abs(theirs))
        );
        var (expected, actual) = (
            ModelReader.Read(scratch["model"]).Predict(PointSet.FromPoints(lines), One),
            ours.Predict(PointSet.FromPoints(points), One)
        );
        for (var pair = 0; pair < statuses.Length; pair++)
        {
            // ρ is unique only if a point lies on the margin. Otherwise a whole interval is optimal, and we take its middle.
            // A regression's ρ is checked by its own KKT conditions, and against the stored outputs.
            double[] theirs = [.. expected.Select(p => p.DecisionValues[pair])],
                own = [.. actual.Select(p => p.DecisionValues[pair])];
            var isUnique =
                ours is not RegressionModel
                && own.Any(f => Math.Abs(Math.Abs(f) - (ours is OneClassModel ? 0 : 1)) < 1e-6);
            var shift = isUnique ? 0 : own[0] - theirs[0];
            Assert.Equal(theirs.Select(f => f + shift), own, LinearAlgebra.Matrices.Within(1e-3));
        }
    }

    /// <summary>A property that is skipped, with the reason, unless the named programs are there.</summary>
    private sealed class PropertyNeedingAttribute : PropertyAttribute
    {
        public PropertyNeedingAttribute(params string[] needs) => Skip = Places.Missing(needs);
    }
}
