using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Two SIMD vectors of floats or doubles. With AVX2 they fill one line of the cache.</summary>
internal struct VectorPair<T>
    where T : unmanaged
{
    private Vector<T> first;
    private Vector<T> second;

    /// <summary>The number of values.</summary>
    public static int Length => 2 * Vector<T>.Count;

    /// <summary>Reads the values from one on, without a bounds check.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static VectorPair<T> Load(ref T start) =>
        new() { first = Vector.LoadUnsafe(ref start), second = Vector.LoadUnsafe(ref start, (nuint)Vector<T>.Count) };

    /// <summary>Writes them likewise, or adds them to what is there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Store(ref T start, bool adds)
    {
        ref var next = ref Unsafe.Add(ref start, Vector<T>.Count);
        (adds ? first + Vector.LoadUnsafe(ref start) : first).StoreUnsafe(ref start);
        (adds ? second + Vector.LoadUnsafe(ref next) : second).StoreUnsafe(ref next);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly VectorPair<T> Plus(in VectorPair<T> other) =>
        new() { first = first + other.first, second = second + other.second };

    /// <summary>The sum of all values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly T Sum() => Sum(first + second);

    /// <summary>The sum of a vector's values. Adding its halves first takes fewer steps than the library's way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Sum(Vector<T> values) =>
        Vector<byte>.Count == Vector256<byte>.Count
            ? Vector128.Sum(values.AsVector256().GetLower() + values.AsVector256().GetUpper())
            : Vector.Sum(values);

    /// <summary>this += weight · x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Vector<T> weight, in VectorPair<T> x)
    {
        first = MultiplyAdd(weight, x.first, first);
        second = MultiplyAdd(weight, x.second, second);
    }

    /// <summary>this += x · y, value by value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in VectorPair<T> x, in VectorPair<T> y)
    {
        first = MultiplyAdd(x.first, y.first, first);
        second = MultiplyAdd(x.second, y.second, second);
    }

    /// <summary>row += share · x, and then this += weight · row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddUpdated(Vector<T> weight, ref VectorPair<T> row, Vector<T> share, in VectorPair<T> x)
    {
        first = MultiplyAdd(weight, row.first = MultiplyAdd(share, x.first, row.first), first);
        second = MultiplyAdd(weight, row.second = MultiplyAdd(share, x.second, row.second), second);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> MultiplyAdd(Vector<T> a, Vector<T> b, Vector<T> c) =>
        typeof(T) == typeof(float)
            ? Vector.MultiplyAddEstimate(a.As<T, float>(), b.As<T, float>(), c.As<T, float>()).As<float, T>()
            : Vector.MultiplyAddEstimate(a.As<T, double>(), b.As<T, double>(), c.As<T, double>()).As<double, T>();
}
