using System.Numerics.Tensors;
using System.Runtime.Intrinsics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// A small symmetric matrix S = Σₖ sₖuₖuₖᵀ under the sweep operator (Goodnight 1979), in single precision. With the indices F swept and
/// the others N, it is T = [−S_FF⁻¹, S_FF⁻¹S_FN; S_NF S_FF⁻¹, S_NN − S_NF S_FF⁻¹S_FN]. It is mutable.
/// </summary>
/// <remarks>
/// A sweep on j sets entry j of every uₖ to zero, and adds a term with s = −1 / Tⱼⱼ. Its u is the old column j with −1 in place j, or
/// +1 for the reverse sweep. Only the terms are stored, and a column is summed from them when it is needed. That is several times
/// quicker than writing all of T in each sweep. Vectors must be padded as a row of a <see cref="PaddedMatrix{T}"/> is.
/// </remarks>
internal sealed class SweptMatrix
{
    // The first sweeps go in blocks, whose columns are one product of matrices. This is a block's room in a row of weights.
    private const int Lanes = 8;

    private readonly PaddedMatrix<float> terms = new();
    private float[] scales = [];
    private float[] weights = [];
    private int[] all = [];
    private int count;

    // The terms of S itself come first. Each index is zero in all terms before that of its last sweep.
    private int given;
    private int[] lastSweep = [];

    // The first sweeps have swept all indices below this one, so the terms of S are zero there.
    private int unbroken;

    /// <summary>The sₖ.</summary>
    public Span<float> Scales => scales;

    /// <summary>The number of sweeps that there is still room for.</summary>
    public int Room => terms.RowCount - Lanes - count;

    /// <summary>Starts with some terms of scale 1, and with room for so many sweeps.</summary>
    /// <returns>The uₖ in rows, which the caller writes. The last entry of each and its padding are zero.</returns>
    public PaddedMatrix<float> Start(int size, int firstTerms, int mostSweeps)
    {
        terms.Reshape(firstTerms + mostSweeps + Lanes, size);
        if (all.Length < terms.RowCount)
        {
            all = [.. Enumerable.Range(0, 2 * terms.RowCount)];
            (scales, weights) = (new float[all.Length], new float[Lanes * all.Length]);
        }

        (count, given, unbroken, lastSweep) = (firstTerms, firstTerms, 0, new int[size]);
        scales.AsSpan(0, count).Fill(1);
        for (var k = 0; k < count; k++)
        {
            terms[k][^VectorPair<float>.Length..].Clear();
        }

        return terms;
    }

    /// <summary>Writes column j of T.</summary>
    public void Column(int j, Span<float> result)
    {
        var first = lastSweep[j];
        Span<float> across = terms.From(first, j),
            own = weights.AsSpan(first..count),
            factors = scales.AsSpan(first, own.Length);
        for (var (k, stride) = (0, terms.Stride); k < own.Length; k++)
        {
            own[k] = factors[k] * across[k * stride];
        }

        Sum(first, result);
    }

    /// <summary>result = Tx, for an x that is zero wherever the index is not swept.</summary>
    public void Multiply(Span<float> x, Span<float> result)
    {
        var own = weights.AsSpan(given..count);
        terms.Dots(all.AsSpan(given..count), x[..terms.Stride], own);
        TensorPrimitives.Multiply(own, scales.AsSpan(given..count), own);
        Sum(given, result);
    }

    /// <summary>Sweeps on j, or takes that sweep back, given column j of T. Returns the new u.</summary>
    public Span<float> Sweep(int j, ReadOnlySpan<float> column, bool reverse = false)
    {
        var (across, stride) = (terms.Stride * lastSweep[j], terms.Stride);
        for (var entries = terms.From(0, 0)[..(count * stride)]; across < entries.Length; across += stride)
        {
            entries[across + j] = 0;
        }

        var u = terms[count];
        column[..u.Length].CopyTo(u);
        (u[j], scales[count], lastSweep[j]) = (reverse ? 1 : -1, -1 / column[j], count);
        count++;
        return u;
    }

    /// <summary>Makes the first sweeps, on the indices from zero on, and returns their number.</summary>
    /// <param name="indices">How many indices to try.</param>
    /// <param name="most">The most sweeps to make.</param>
    /// <param name="least">An index is passed over unless its Tⱼⱼ is above this.</param>
    /// <param name="isSwept">Gets a 1 at each index that is swept.</param>
    public int SweepFirst(int indices, int most, float least, Span<float> isSwept)
    {
        var done = 0;
        Span<float> stays = stackalloc float[Lanes];
        for (var first = 0; first < indices && done < most && Room >= Lanes; first += Tile<float>.Points)
        {
            var length = Math.Min(Tile<float>.Points, indices - first);
            WriteColumns(first);
            stays.Fill(1);
            for (var r = 0; r < length; r++)
            {
                var j = first + r;
                scales[count + r] = 0;
                if (done < most && terms[count + r, j] > least)
                {
                    SweepInBlock(first, r, length);
                    (stays[r], isSwept[j], lastSweep[j], done) = (0, 1, count + r, done + 1);
                    unbroken += unbroken == j ? 1 : 0;
                }
            }

            // The earlier terms become zero at the indices that were swept.
            var factors = Vector256.Create<float>(stays);
            var entries = terms.From(0, first);
            for (var (k, stride) = (0, terms.Stride); k < count; k++)
            {
                var block = entries.Slice(k * stride, Lanes);
                (factors * Vector256.Create<float>(block)).CopyTo(block);
            }

            count += length;
        }

        return done;
    }

    /// <summary>Writes a block of columns of T as the next rows of the terms.</summary>
    private void WriteColumns(int first)
    {
        var entries = terms.From(0, first);
        var (stride, width) = (terms.Stride, Tile<float>.Width);
        for (var k = 0; k < count; k++)
        {
            (scales[k] * Vector256.Create<float>(entries.Slice(k * stride, Lanes))).CopyTo(weights, k * Lanes);
        }

        for (var column = 0; column < stride; column += width)
        {
            // At a swept index, only the term of its own sweep and the later ones are not zero.
            var from = column + width <= unbroken ? given + column : 0;
            var panel = terms.From(from, column)[..(((count - from - 1) * stride) + width)];
            Tile<float>.Multiply(
                weights.AsSpan(from * Lanes),
                Tile<float>.Points,
                1,
                Lanes,
                panel,
                terms.From(count, column),
                stride,
                stride
            );
        }
    }

    /// <summary>Makes column r of a block a term, and brings the block's other columns up to date.</summary>
    private void SweepInBlock(int first, int r, int length)
    {
        var u = terms[count + r];
        var (j, scale) = (first + r, scales[count + r] = -1 / u[first + r]);
        for (var other = r + 1; other < length; other++)
        {
            var column = terms[count + other];
            var share = scale * u[first + other];
            Simd.AddScaled(u, share, column);
            column[j] = -share;
        }

        for (var other = 0; other < r; other++)
        {
            terms[count + other, j] = 0;
        }

        u[j] = -1;
    }

    private void Sum(int first, Span<float> result)
    {
        result = result[..terms.Stride];
        result.Clear();
        if (first < given)
        {
            terms.AddRows(all.AsSpan(first..given), weights.AsSpan(first), result, from: unbroken);
            first = given;
        }

        terms.AddRows(all.AsSpan(first..count), weights.AsSpan(first), result);
    }
}
