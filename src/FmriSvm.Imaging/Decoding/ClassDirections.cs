using System.Numerics.Tensors;
using FmriSvm.Learning.Canonical;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// Turns canonical scores into classes. Each class has a direction: the mean scores of its training stimuli, measured
/// from the mean of the class means. A volume is assigned to the class whose direction makes the smallest angle with
/// its own scores. With two classes and one component this is the paper's threshold at zero, and the training stimuli
/// decide which sign is which class.
/// </summary>
internal sealed class ClassDirections
{
    private readonly CanonicalComponent[] components;
    private readonly ILookup<int, int> members;
    private readonly double[][] directions;

    /// <summary><paramref name="members"/> holds the training samples of each class.</summary>
    public ClassDirections(CanonicalComponent[] components, int classCount, ILookup<int, int> members)
    {
        (this.components, this.members) = (components, members);
        directions = new double[classCount][];
        for (var c = 0; c < classCount; c++)
        {
            var own = members[c];
            var offset = Array.ConvertAll(components, component =>
                own.Any() ? own.Average(i => component.Second[i]) - Middle(component.Second) : 0
            );
            var length = Math.Sqrt(Simd.Dot(offset, offset));
            directions[c] = Array.ConvertAll(offset, value => length > 0 ? value / length : 0);
        }
    }

    /// <summary>
    /// The correlation ratio η of the first component's stimulus scores with the class: the square root of the share of
    /// their variance that lies between classes.
    /// </summary>
    public double ClassCorrelation =>
        Math.Sqrt(members.Sum(own => own.Count() * Math.Pow(own.Average(i => components[0].Second[i]), 2)));

    public IEnumerable<int> Predict(int[] samples, Centring centring)
    {
        var origin = Array.ConvertAll(components, component =>
            centring == Centring.Test && samples.Length > 0
                ? samples.Average(i => component.First[i])
                : Middle(component.First)
        );
        return samples.Select(i =>
        {
            double[] scores = [.. components.Select((component, k) => component.First[i] - origin[k])];
            return TensorPrimitives.IndexOfMax<double>(
                Array.ConvertAll(directions, direction => Simd.Dot(direction, scores))
            );
        });
    }

    /// <summary>For each class, the coefficients α that give a volume's score along that class's direction.</summary>
    public double[][] ClassCoefficients()
    {
        var alphas = new Matrix(
            components[0].Coefficients.Length,
            Array.ConvertAll(components, component => component.Coefficients)
        );
        return Array.ConvertAll(directions, direction => alphas.Multiply(direction, Execution.Sequential));
    }

    /// <summary>Each component's α, with the sign that makes the first class's scores positive.</summary>
    public double[][] ComponentCoefficients() =>
        [
            .. components.Select(
                (component, k) =>
                    Array.ConvertAll(component.Coefficients, alpha => directions[0][k] < 0 ? -alpha : alpha)
            ),
        ];

    private double Middle(double[] scores) => members.Average(own => own.Average(i => scores[i]));
}
