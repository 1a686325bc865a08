using System.Runtime.InteropServices;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Workflows.Backends;

/// <summary>
/// MKL or OpenBLAS, loaded at run time. The library is held to one thread, and products are cut into fixed blocks of
/// columns for our own threads, so that the thread count is obeyed and changes no result.
/// </summary>
internal sealed unsafe class BlasBackend : MatrixBackend
{
    private const int ColumnsToATask = 168;
    private const int ColumnMajor = 102;
    private const int AsItIs = 111;
    private const int Transposed = 112;

    private readonly Dgemm dgemm;
    private readonly Dsyevd dsyevd;

    private BlasBackend(string name, nint library)
    {
        Name = name;
        dgemm = Marshal.GetDelegateForFunctionPointer<Dgemm>(NativeLibrary.GetExport(library, "cblas_dgemm"));
        dsyevd = Marshal.GetDelegateForFunctionPointer<Dsyevd>(NativeLibrary.GetExport(library, "dsyevd_"));
    }

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void Dgemm(
        int layout,
        int transA,
        int transB,
        int m,
        int n,
        int k,
        double alpha,
        double* a,
        int lda,
        double* b,
        int ldb,
        double beta,
        double* c,
        int ldc
    );

    // Fortran's calling convention passes the lengths of the two string arguments at the end.
    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void Dsyevd(
        byte* jobz,
        byte* uplo,
        int* n,
        double* a,
        int* lda,
        double* w,
        double* work,
        int* lwork,
        int* iwork,
        int* liwork,
        int* info,
        nuint jobzLength,
        nuint uploLength
    );

    public override string Name { get; }

    public static BlasBackend? TryMkl()
    {
        const int Integers32 = 0;
        const int Sequential = 1;
        string[] names =
        [
            "libmkl_rt.so.3",
            "libmkl_rt.so.2",
            "libmkl_rt.so",
            "libmkl_rt.2.dylib",
            "mkl_rt.3.dll",
            "mkl_rt.2.dll",
        ];
        return
            Load(names, "MKL_Set_Interface_Layer", "MKL_Set_Threading_Layer") is { } library
            && Call(library, "MKL_Set_Interface_Layer", Integers32) == Integers32
            && Call(library, "MKL_Set_Threading_Layer", Sequential) >= 0
            ? new("mkl", library)
            : null;
    }

    public static BlasBackend? TryOpenBlas()
    {
        string[] names =
        [
            "libopenblas.so.0",
            "libopenblas.0.dylib",
            "/opt/homebrew/opt/openblas/lib/libopenblas.0.dylib",
            "openblas.dll",
            "libopenblas.dll",
        ];
        if (Load(names, "openblas_get_config", "openblas_get_parallel", "openblas_set_num_threads") is not { } library)
        {
            return null;
        }

        // A single-threaded build of the library is not thread-safe, so calls to it are serialised.
        var configuration = Marshal.PtrToStringUTF8(
            ((delegate* unmanaged[Cdecl]<nint>)NativeLibrary.GetExport(library, "openblas_get_config"))()
        ) ?? "";
        if (
            configuration.Contains("USE64BITINT", StringComparison.Ordinal)
            || Call(library, "openblas_get_parallel", 0) == 0
        )
        {
            return null;
        }

        Call(library, "openblas_set_num_threads", 1);
        return new("openblas", library);
    }

    public override void AddProduct(Panel a, Panel b, double[] c, Execution execution)
    {
        if (
            a.Depth != b.Depth
            || a.Values.Length < (long)a.Rows * a.Depth
            || b.Values.Length < (long)b.Rows * b.Depth
            || c.Length < (long)a.Rows * b.Rows
        )
        {
            throw new ArgumentException("The matrices disagree in size.");
        }

        execution.ForBlocks(b.Rows, ColumnsToATask, (start, end) =>
        {
            var top = a.Values == b.Values ? start : 0;
            fixed (
                double* left = &a.Values[top],
                    right = &b.Values[start],
                    target = &c[(start * a.Rows) + top]
            )
            {
                dgemm(
                    ColumnMajor,
                    AsItIs,
                    Transposed,
                    a.Rows - top,
                    end - start,
                    a.Depth,
                    1,
                    left,
                    a.Rows,
                    right,
                    b.Rows,
                    1,
                    target,
                    a.Rows
                );
            }
        });
    }

    public override (double[] Values, double[][] Vectors) Decompose(double[] symmetric, int size, Execution execution)
    {
        // MKL's rounding depends on how its arrays are aligned, so they all lie in one block with a fixed alignment.
        var (entries, workLength, indexLength) = (
            checked(size * size),
            checked(64 + (70 * size) + (2 * size * size)),
            3 + (5 * size)
        );
        var block = new PaddedMatrix<double>(1, checked(entries + size + workLength))[0];
        symmetric.AsSpan(0, entries).CopyTo(block);
        var (job, triangle, n, status) = ((byte)'V', (byte)'L', size, 0);
        fixed (double* a = block)
        fixed (int* indices = new int[indexLength])
        {
            var values = a + entries;
            dsyevd(
                &job,
                &triangle,
                &n,
                a,
                &n,
                values,
                values + size,
                &workLength,
                indices,
                &indexLength,
                &status,
                1,
                1
            );
        }

        return status == 0
            ? FromAscending(block.Slice(entries, size), block[..entries])
            : throw new InvalidOperationException(Invariant($"{Name}'s dsyevd failed with code {status}."));
    }

    /// <summary>Turns LAPACK's order of eigenpairs into ours.</summary>
    internal static (double[] Values, double[][] Vectors) FromAscending(
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> vectors
    )
    {
        var (size, descending, columns) = (values.Length, new double[values.Length], new double[values.Length][]);
        for (var j = 0; j < size; j++)
        {
            descending[size - 1 - j] = values[j];
            columns[size - 1 - j] = vectors.Slice(j * size, size).ToArray();
        }

        return (descending, columns);
    }

    /// <summary>Calls a setter or getter that takes at most one integer.</summary>
    private static int Call(nint library, string function, int argument) =>
        ((delegate* unmanaged[Cdecl]<int, int>)NativeLibrary.GetExport(library, function))(argument);

    /// <summary>The first library with all that we call: under MKLROOT, in the active conda environment, or where the system looks.</summary>
    private static nint? Load(string[] names, params string[] functions)
    {
        string[] roots = ["MKLROOT", "CONDA_PREFIX"];
        string[] folders = ["lib", "lib/intel64", "bin", "Library/bin"];
        var places =
            from root in roots.Select(Environment.GetEnvironmentVariable)
            where !string.IsNullOrEmpty(root)
            from folder in folders
            from name in names
            select Path.Combine(root, folder, name);
        foreach (var place in places.Concat(names))
        {
            if (
                NativeLibrary.TryLoad(place, out var library)
                && functions
                    .Concat(["cblas_dgemm", "dsyevd_"])
                    .All(function => NativeLibrary.TryGetExport(library, function, out _))
            )
            {
                return library;
            }
        }

        return null;
    }
}
