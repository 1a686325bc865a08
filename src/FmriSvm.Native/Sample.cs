using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Native;

/// <summary>
/// The training data as the solver gets them: sorted, and with equal rows merged into one of their joint weight. A solver stops
/// within a tolerance, at a place that depends on the order of the points. Sorted, a model depends on neither the order of the rows,
/// nor on whether a row is repeated or weighted.
/// </summary>
internal sealed class Sample
{
    private readonly Settings settings;
    private readonly Rows rows;
    private readonly double[] targets;
    private readonly double[] weights;

    // The rows that each point stands for.
    private readonly List<List<int>> points = [];

    public Sample(Settings settings, Rows rows, double[] targets, double[] weights)
    {
        (this.settings, this.rows, this.targets, this.weights) = (settings, rows, targets, weights);
        int Compare(int a, int b) => targets[a] != targets[b] ? targets[a].CompareTo(targets[b]) : rows.Compare(a, b);
        foreach (var row in Enumerable.Range(0, rows.Count).Order(Comparer<int>.Create(Compare)))
        {
            if (points is [] || Compare(points[^1][0], row) != 0)
            {
                points.Add([]);
            }
            points[^1].Add(row);
        }
    }

    public Training Train(double[] classWeights)
    {
        int[] firsts = [.. points.Select(equal => equal[0])];
        var isGiven = settings.Kernel == KernelKind.Precomputed;
        var (kernel, set) = isGiven
            ? (new GramKernel(rows.ToMatrix([.. Enumerable.Range(0, rows.Count)])), GramKernel.Points(firsts))
            : (settings.Formula, rows.ToPoints(firsts));
        var solver = new SolverOptions
        {
            Tolerance = settings.Tolerance,
            CacheMegabytes = settings.CacheMegabytes,
            Shrinking = settings.Shrinking != 0,
            MaxIterations = settings.MaxIterations > 0 ? settings.MaxIterations : new SolverOptions().MaxIterations,

            // A given kernel need not be positive semidefinite, which factoring relies on.
            Path = isGiven ? SolverPath.Smo : null,
        };
        var (joint, execution) = (points.ConvertAll(JointWeight), settings.Execution);
        double? nu = settings.Machine is MachineKind.NuSvc or MachineKind.NuSvr ? settings.Nu : null;
        if (settings.IsClassifier)
        {
            var options = new ClassifierOptions
            {
                Cost = settings.Cost,
                Nu = nu,
                Probabilities = settings.Probabilities != 0,
                Seed = settings.Seed,
                Solver = solver,

                // Of the thousands of fits in a searchlight or a grid search, some have classes that do not differ.
                AllowsNoMargin = true,
                ClassWeights = classWeights.Index().ToImmutableDictionary(own => own.Index, own => own.Item),
            };
            return Svm.TrainClassifier(
                set,
                [.. firsts.Select(row => (int)targets[row])],
                kernel,
                options,
                execution,
                joint
            );
        }

        var regression = new RegressionOptions
        {
            Cost = settings.Cost,
            Nu = nu,
            Epsilon = settings.Epsilon,
            Solver = solver,
        };
        return settings.Machine == MachineKind.OneClass
            ? Svm.TrainOneClass(set, kernel, settings.Nu, solver, execution, joint)
            : Svm.TrainRegression(set, [.. firsts.Select(row => targets[row])], kernel, regression, execution, joint);
    }

    /// <summary>Gives each row its share of its point's coefficient, for one column of the model's.</summary>
    public void ShareOut(Training training, int column, Span<double> coefficients)
    {
        coefficients.Clear();
        foreach (var (vector, point) in training.Support.Index())
        {
            var joint = JointWeight(points[point]);
            foreach (var row in points[point])
            {
                coefficients[row] = training.Model.Coefficients[vector, column] * (weights[row] / joint);
            }
        }
    }

    private double JointWeight(List<int> equal) => equal.Sum(row => weights[row]);
}
