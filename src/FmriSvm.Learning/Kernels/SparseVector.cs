namespace FmriSvm.Learning.Kernels;

/// <summary>A point as (feature index, value) pairs. Indices ascend strictly; features left out are zero.</summary>
public sealed class SparseVector
{
    /// <summary>Checks that the indices ascend from zero or more and that the values are finite.</summary>
    public SparseVector(ImmutableArray<int> indices, ImmutableArray<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, indices.Length);
        var norm = 0.0;
        for (var k = 0; k < indices.Length; k++)
        {
            if (indices[k] <= (k == 0 ? -1 : indices[k - 1]))
            {
                throw new InvalidInputException("Feature indices must ascend strictly and cannot be negative.");
            }

            norm += values[k] * values[k];
        }

        foreach (var value in double.IsFinite(norm) ? [] : values)
        {
            Require.Finite(value, "A feature");
        }

        (Indices, Values, SquaredNorm) = (indices, values, norm);
    }

    /// <summary>The features that are stored.</summary>
    public ImmutableArray<int> Indices { get; }

    /// <summary>Their values.</summary>
    public ImmutableArray<double> Values { get; }

    internal double SquaredNorm { get; }

    /// <summary>The value of a feature, stored or not.</summary>
    public double this[int index]
    {
        get
        {
            if (index >= 0 && index < Indices.Length && Indices[index] == index)
            {
                return Values[index];
            }

            var position = Indices.BinarySearch(index);
            return position < 0 ? 0 : Values[position];
        }
    }
}
