using System.Text.Json;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Experiments.Solver;

/// <summary>Our solution of an <see cref="OracleProblem"/> beside LIBSVM's stored one.</summary>
/// <param name="Problem">The problem.</param>
/// <param name="Statuses">How we solved it.</param>
/// <param name="Objective">The largest relative difference of an objective.</param>
/// <param name="Decision">The largest difference of a decision value at a probe.</param>
internal sealed record SolverAgreement(
    OracleProblem Problem,
    ImmutableArray<SolverStatus> Statuses,
    double Objective,
    double Decision
)
{
    private static readonly Lazy<Stored[]> Outputs = new(() =>
    {
        using var reader = new StreamReader(
            typeof(Stored).Assembly.GetManifestResourceStream("libsvm-outputs.jsonl") ?? Stream.Null
        );
        return
        [
            .. reader
                .ReadToEnd()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => JsonSerializer.Deserialize<Stored>(line, JsonSerializerOptions.Web))
                .OfType<Stored>(),
        ];
    });

    /// <summary>The largest factor 1 / r by which a ν-SVC's solution was rescaled, and with it both solvers' errors; otherwise 1.</summary>
    public double Rescaling { get; private init; } = 1;

    /// <summary>LIBSVM's objective for each pair of classes.</summary>
    public ImmutableArray<double> TheirObjectives => [.. Outputs.Value[Problem.Number].Objectives];

    public static SolverAgreement Of(int number, SolverPath? path = null)
    {
        var (problem, stored) = (OracleProblem.Create(number), Outputs.Value[number]);
        var (model, statuses) = problem.Solve(path);
        double[] decisions =
        [
            .. model
                .Predict(problem.Probes.PointsFor(model.Kernel, model.SupportVectors), Execution.Sequential)
                .SelectMany(prediction => prediction.DecisionValues),
        ];
        if (
            (stored.Options, stored.Objectives.Length, stored.Decisions.Length)
            != (problem.LibSvmOptions(), statuses.Length, decisions.Length)
        )
        {
            throw new InvalidOperationException(
                "The problems have changed since LIBSVM solved them. Run experiments/Solver/regenerate.py."
            );
        }

        return new(
            problem,
            statuses,
            statuses.Zip(stored.Objectives, (status, theirs) => RelativeDifference(status.Objective, theirs)).Max(),
            decisions.Zip(stored.Decisions, (ours, theirs) => Math.Abs(ours - theirs)).Max()
        )
        {
            // Before rescaling, the largest coefficient is at its bound of 1.
            Rescaling =
                model is ClassifierModel { Coefficients: var beta } && problem.Type == OracleMachine.NuSvc
                    ? Enumerable.Range(0, beta.ColumnCount).Max(k => beta.Column(k).ToArray().Max(Math.Abs))
                    : 1,
        };
    }

    public static void Run(Laboratory laboratory)
    {
        var all = laboratory.Each(Enumerable.Range(0, OracleProblem.Count), number => Of(number));
        static object?[] Row(string machine, string kernel, IEnumerable<SolverAgreement> group) =>
            [
                machine,
                kernel,
                group.Count(),
                group.Count(one => one.Statuses.Any(status => status.Path == SolverPath.Factored)),
                group.Count(one => one.Statuses.All(status => status.StopReason == StopReason.Converged)),
                group.Max(one => one.Objective),
                group.Max(one => one.Decision),
            ];

        laboratory.Publish(
            new(
                "solver",
                "Agreement with LIBSVM 3.24 at a tolerance of 1e-6: the largest relative difference of the objective\nbeyond the six decimals that it prints, and the largest difference of a decision value.",
                [
                    "machine",
                    "kernel",
                    "problems",
                    "factored",
                    "converged",
                    new("objective", "0.0e0"),
                    new("decision_value", "0.0e0"),
                ],
                [
                    .. all.GroupBy(one => (one.Problem.Machine, one.Problem.KernelName))
                        .Select(group => Row(group.Key.Machine, group.Key.KernelName, group)),
                    Row("all", "all", all),
                ]
            )
        );
    }

    /// <summary>
    /// The relative difference, after allowing for the 5 · 10⁻⁷ that svm-train loses by printing six decimals.
    /// </summary>
    private static double RelativeDifference(double ours, double printed) =>
        Math.Abs(ours - printed) - 5e-7 is > 0 and var beyond ? beyond / Math.Abs(printed) : 0;

    private sealed record Stored(string Options, double[] Objectives, double[] Decisions);
}
