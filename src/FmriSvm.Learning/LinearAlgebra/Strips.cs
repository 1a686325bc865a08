using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>A few vectors of consecutive values, sized so that seven strips fit in the processor's registers.</summary>
internal interface IStrip<TSelf>
    where TSelf : struct, IStrip<TSelf>
{
    static abstract int Length { get; }

    /// <summary>Reads <see cref="Length"/> values without a bounds check.</summary>
    static abstract TSelf Load(ref double first);

    /// <summary>this += weight · x.</summary>
    void Add(TSelf x, double weight);
}

/// <summary>Four 512-bit vectors, for processors with 32 such registers.</summary>
internal struct WideStrip : IStrip<WideStrip>
{
    private Vector512<double> v0;
    private Vector512<double> v1;
    private Vector512<double> v2;
    private Vector512<double> v3;

    public static int Length => 32;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideStrip Load(ref double first) =>
        new()
        {
            v0 = Vector512.LoadUnsafe(ref first),
            v1 = Vector512.LoadUnsafe(ref first, 8),
            v2 = Vector512.LoadUnsafe(ref first, 16),
            v3 = Vector512.LoadUnsafe(ref first, 24),
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(WideStrip x, double weight)
    {
        var w = Vector512.Create(weight);
        v0 = Vector512.MultiplyAddEstimate(x.v0, w, v0);
        v1 = Vector512.MultiplyAddEstimate(x.v1, w, v1);
        v2 = Vector512.MultiplyAddEstimate(x.v2, w, v2);
        v3 = Vector512.MultiplyAddEstimate(x.v3, w, v3);
    }
}

/// <summary>Two vectors of the platform's own width, for AVX2, Arm and anything else.</summary>
internal struct NarrowStrip : IStrip<NarrowStrip>
{
    private Vector<double> v0;
    private Vector<double> v1;

    public static int Length => 2 * Vector<double>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NarrowStrip Load(ref double first) =>
        new() { v0 = Vector.LoadUnsafe(ref first), v1 = Vector.LoadUnsafe(ref first, (nuint)Vector<double>.Count) };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(NarrowStrip x, double weight)
    {
        var w = new Vector<double>(weight);
        v0 = Vector.MultiplyAddEstimate(x.v0, w, v0);
        v1 = Vector.MultiplyAddEstimate(x.v1, w, v1);
    }
}
