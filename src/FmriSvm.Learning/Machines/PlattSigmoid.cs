using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Learning.Machines;

/// <summary>Platt's probability of the positive class at decision value f: 1 / (1 + exp(Af + B)).</summary>
internal sealed record PlattSigmoid(double A, double B)
{
    /// <summary>The number of folds behind the probabilities of a classifier or a regression.</summary>
    internal const int FoldCount = 5;
    private const int MaxNewtonSteps = 100;

    /// <summary>True when the probability does not rise with the decision value: the fit saw no real separation.</summary>
    public bool IsReversed => A >= 0;

    /// <summary>The probability at a decision value.</summary>
    public double Probability(double decision) => 1 / (1 + Math.Exp((A * decision) + B));

    /// <summary>
    /// Fits the sigmoid to five-fold cross-validated decision values of <see cref="DualProblem.TwoClass"/>.
    /// Points of cost zero take no part.
    /// </summary>
    public static (PlattSigmoid Sigmoid, ImmutableArray<SolverStatus> Folds) CrossValidate(
        DualSolver solver,
        ImmutableArray<bool> positive,
        ImmutableArray<double> costs,
        ulong seed,
        Execution execution
    )
    {
        var members = Indexing.Where(costs.Length, i => costs[i] > 0);
        var folds = Folds.Stratified([.. members.Select(i => positive[i] ? 1 : 0)], FoldCount, seed);
        var decisions = new double[members.Length];
        var statuses = ImmutableArray.CreateBuilder<SolverStatus>();
        for (var fold = 0; fold < Math.Min(FoldCount, members.Length); fold++)
        {
            var heldOut = Indexing.Where(members.Length, k => folds[k] == fold);
            var foldCosts = costs.ToArray();
            Array.ForEach(heldOut, k => foldCosts[members[k]] = 0);
            var solution = solver.Solve(DualProblem.TwoClass(positive, [.. foldCosts]), execution);
            Array.ForEach(heldOut, k => decisions[k] = solution.DecisionValues[members[k]]);
            statuses.Add(solution.Status);
        }

        return (Fit([.. decisions], [.. members.Select(i => positive[i])]), statuses.ToImmutable());
    }

    /// <summary>
    /// Minimises the cross-entropy against Platt's targets, (n₊ + 1) / (n₊ + 2) and 1 / (n₋ + 2), by Newton's method
    /// with backtracking (Lin, Lin and Weng 2007). The targets keep A finite when the classes separate.
    /// </summary>
    public static PlattSigmoid Fit(ImmutableArray<double> decisions, ImmutableArray<bool> positive)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(positive.Length, decisions.Length);
        double positives = positive.Count(p => p),
            negatives = positive.Length - positives;
        double[] targets = [.. positive.Select(p => p ? (positives + 1) / (positives + 2) : 1 / (negatives + 2))];

        var current = new PlattSigmoid(0, Math.Log((negatives + 1) / (positives + 1)));
        var loss = current.CrossEntropy(decisions, targets);
        for (var step = 0; step < MaxNewtonSteps; step++)
        {
            var (dA, dB, decrease) = current.NewtonDirection(decisions, targets);
            if (!(decrease > 1e-12 * (1 + loss)))
            {
                break;
            }

            for (var length = 1.0; length > 1e-10; length /= 2)
            {
                var trial = new PlattSigmoid(current.A + (length * dA), current.B + (length * dB));
                if (
                    trial.CrossEntropy(decisions, targets) is var trialLoss
                    && trialLoss <= loss - (1e-4 * length * decrease)
                )
                {
                    (current, loss) = (trial, trialLoss);
                    break;
                }
            }
        }

        return current;
    }

    /// <summary>Σ ln(1 + eᵃ) − (1 − t)a with a = Af + B, arranged so that no exponential overflows.</summary>
    private double CrossEntropy(ImmutableArray<double> decisions, double[] targets)
    {
        var sum = 0.0;
        for (var i = 0; i < targets.Length; i++)
        {
            var a = (A * decisions[i]) + B;
            sum += Math.Max(a, 0) + Math.Log(1 + Math.Exp(-Math.Abs(a))) - ((1 - targets[i]) * a);
        }

        return sum;
    }

    /// <summary>The Newton direction −H⁻¹g, and gᵀH⁻¹g, the rate at which the loss falls along it.</summary>
    private (double A, double B, double Decrease) NewtonDirection(ImmutableArray<double> decisions, double[] targets)
    {
        const double Ridge = 1e-12;
        double gA = 0,
            gB = 0,
            hAA = Ridge,
            hAB = 0,
            hBB = Ridge;
        for (var i = 0; i < targets.Length; i++)
        {
            var (f, p) = (decisions[i], Probability(decisions[i]));
            var (residual, variance) = (targets[i] - p, p * (1 - p));
            (gA, gB) = (gA + (f * residual), gB + residual);
            (hAA, hAB, hBB) = (hAA + (f * f * variance), hAB + (f * variance), hBB + variance);
        }

        var determinant = (hAA * hBB) - (hAB * hAB);
        var (dA, dB) = (((hAB * gB) - (hBB * gA)) / determinant, ((hAB * gA) - (hAA * gB)) / determinant);
        return (dA, dB, -((gA * dA) + (gB * dB)));
    }
}
