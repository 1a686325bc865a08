using System.Runtime.InteropServices;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Native;

// These structures are laid out as in C, and python/fmrisvm/_library.py mirrors them. The caller owns all memory.

/// <summary>The kinds of machine, numbered as LIBSVM's -s.</summary>
internal enum MachineKind
{
    CSvc,
    NuSvc,
    OneClass,
    EpsilonSvr,
    NuSvr,
}

/// <summary>The kinds of kernel, numbered as LIBSVM's -t.</summary>
internal enum KernelKind
{
    Linear,
    Polynomial,
    Rbf,
    Sigmoid,
    Precomputed,
}

/// <summary>What to train, and how.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Settings(
    double Gamma,
    double Coef0,
    double Cost,
    double Nu,
    double Epsilon,
    double Tolerance,
    double CacheMegabytes,
    ulong Seed,
    MachineKind Machine,
    KernelKind Kernel,
    int Degree,
    int Shrinking,
    int Probabilities,
    int MaxIterations,
    int Threads
)
{
    public Execution Execution => new() { Threads = Threads };

    public bool IsClassifier => Machine is MachineKind.CSvc or MachineKind.NuSvc;

    /// <summary>The kernel's formula. A precomputed one is picked out of its rows by dot products.</summary>
    public Kernel Formula =>
        Kernel switch
        {
            KernelKind.Polynomial => new PolynomialKernel(Degree, Gamma, Coef0),
            KernelKind.Rbf => new RbfKernel(Gamma),
            KernelKind.Sigmoid => new SigmoidKernel(Gamma, Coef0),
            _ => new LinearKernel(),
        };
}

/// <summary>A matrix with a row for each point: dense and row by row, or in compressed sparse rows if it has <see cref="Starts"/>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Rows
{
    public double* Values;
    public long* Indices;
    public long* Starts;
    public int Count;
    public int Columns;

    /// <summary>Some of the rows, as points whose features count from 1.</summary>
    public readonly PointSet ToPoints(int[]? chosen = null)
    {
        var rows = this;
        chosen ??= [.. Enumerable.Range(0, Count)];
        SparseVector Sparse(int row) =>
            new([.. Array.ConvertAll(rows.IndicesOf(row).ToArray(), index => (int)index + 1)], [.. rows.ValuesOf(row)]);
        return Starts is null ? PointSet.FromRows(ToMatrix(chosen)) : PointSet.FromPoints([.. chosen.Select(Sparse)]);
    }

    /// <summary>Some rows of a dense matrix.</summary>
    public readonly Matrix ToMatrix(int[] chosen)
    {
        var rows = this;
        return Matrix.Create(chosen.Length, Columns, (i, k) => rows.Values[((long)chosen[i] * rows.Columns) + k]);
    }

    /// <summary>An order of the rows in which only equal ones tie.</summary>
    public readonly int Compare(int a, int b) =>
        ValuesOf(a).SequenceCompareTo(ValuesOf(b)) is not 0 and var order
            ? order
            : IndicesOf(a).SequenceCompareTo(IndicesOf(b));

    private readonly ReadOnlySpan<double> ValuesOf(int row) =>
        Starts is null
            ? new(Values + ((long)row * Columns), Columns)
            : new(Values + Starts[row], (int)(Starts[row + 1] - Starts[row]));

    private readonly ReadOnlySpan<long> IndicesOf(int row) =>
        Starts is null ? [] : new(Indices + Starts[row], (int)(Starts[row + 1] - Starts[row]));
}

/// <summary>A model's numbers. With k classes there are k (k − 1) / 2 decisions; a machine without classes is laid out as if it had two.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Parts
{
    /// <summary>k − 1 rows of a coefficient for each point.</summary>
    public double* Coefficients;

    /// <summary>ρ of each decision.</summary>
    public double* Rhos;

    /// <summary>Platt's A and B of each decision, if there are probabilities.</summary>
    public double* Sigmoids;

    /// <summary>k.</summary>
    public int Classes;

    public readonly int Decisions => Classes * (Classes - 1) / 2;
}
