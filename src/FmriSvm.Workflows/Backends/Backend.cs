using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Workflows.Backends;

/// <summary>
/// Finds the back end for large matrix products and eigenproblems. No library is loaded unless it is asked for, so what
/// happens to be installed changes no result.
/// </summary>
public static class Backend
{
    /// <summary>The environment variable that chooses where no option does.</summary>
    public const string Variable = "FMRISVM_BACKEND";

    private static readonly Lazy<MatrixBackend?> Mkl = new(() =>
        (MatrixBackend?)MathNetBackend.TryMkl() ?? BlasBackend.TryMkl()
    );
    private static readonly Lazy<MatrixBackend?> OpenBlas = new(BlasBackend.TryOpenBlas);

    /// <summary>The choices. The first is the default; auto takes MKL, else OpenBLAS, else the managed code.</summary>
    public static ImmutableArray<string> Choices { get; } = ["managed", "auto", "mkl", "openblas"];

    /// <summary>The back end of a choice, or without one, of <see cref="Variable"/>. A library that is named must be there.</summary>
    public static MatrixBackend Choose(string? choice = null)
    {
        var name = choice ?? Environment.GetEnvironmentVariable(Variable) ?? "";
        static InvalidInputException Missing(string library, string remedy) =>
            new($"{library} cannot be loaded. {remedy}, or choose the back end 'managed'.");
        return name.Trim().ToUpperInvariant() switch
        {
            "AUTO" => Mkl.Value ?? OpenBlas.Value ?? MatrixBackend.Managed,
            "" or "MANAGED" => MatrixBackend.Managed,
            "MKL" => Mkl.Value
                ?? throw Missing("MKL", "Install conda-forge's mkl and activate its environment, or set MKLROOT"),
            "OPENBLAS" => OpenBlas.Value
                ?? throw Missing(
                    "OpenBLAS",
                    "Install a threaded build with LAPACK and 32-bit integers, such as Debian's libopenblas0-pthread"
                ),
            _ => throw new InvalidInputException(
                $"{(choice is null ? Variable : "The back end")} must be one of {string.Join(", ", Choices)}, but is '{name}'."
            ),
        };
    }
}
