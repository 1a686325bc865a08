namespace FmriSvm.Learning.Solvers;

/// <summary>The two ways to solve a dual problem. Both meet the same KKT conditions for the exact kernel.</summary>
public enum SolverPath
{
    /// <summary>Sequential minimal optimisation, for any kernel.</summary>
    Smo,

    /// <summary>An interior-point method on a low-rank factor of the kernel, certified with the kernel itself.</summary>
    Factored,
}

/// <summary>Settings of the dual solver.</summary>
public sealed record SolverOptions
{
    /// <summary>ε: solving stops when the largest violation of the KKT conditions is no more than this.</summary>
    public double Tolerance
    {
        get;
        init => field = Require.Positive(value, "The tolerance");
    } = 1e-3;

    /// <summary>Memory for cached kernel rows, in MiB. Two rows are always kept.</summary>
    public double CacheMegabytes
    {
        get;
        init => field = Require.Positive(value, "The cache size");
    } = 100;

    /// <summary>
    /// Whether SMO sets aside coefficients that are likely to stay at a bound. They are checked again before it stops.
    /// </summary>
    public bool Shrinking { get; init; } = true;

    /// <summary>The most SMO steps for one problem.</summary>
    public int MaxIterations
    {
        get;
        init => field = Require.AtLeast(value, 1, "The iteration limit");
    } = 20_000_000;

    /// <summary>The path to take; null chooses by the rank of the kernel matrix.</summary>
    public SolverPath? Path { get; init; }

    /// <summary>Whether nobody will read the objective. Where it takes work of its own, it is then NaN.</summary>
    internal bool SkipsObjective { get; init; }
}
