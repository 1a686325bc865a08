using System.Numerics;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// Student's t at every site after a rearrangement of the subjects, by the method of Freedman and Lane (1983): what is
/// rearranged is e, the residuals after the nuisance regressors. With e at unit length, and q₁ … qₖ an orthonormal basis of
/// the design whose last vector is the tested one, t = qₖ·e √(ν / (1 − Σ (qⱼ·e)²)). Rearranging the rows of q has the same
/// effect as rearranging e, and is done once for all sites that have the same subjects.
/// </summary>
internal sealed class PermutedT
{
    // Single precision cannot show a smaller share of a sum of squares.
    private const float LeastShare = 1e-7f;

    private readonly int degreesOfFreedom;
    private readonly Part[] parts;

    // The subjects, padded with zeros to whole vectors.
    private readonly int width;

    private PermutedT(GroupDesign design, Estimate[][] sites)
    {
        degreesOfFreedom = design.DegreesOfFreedom;
        width = (design.Subjects + Vector<float>.Count - 1) / Vector<float>.Count * Vector<float>.Count;
        string Presence(int site) => new(Array.ConvertAll(sites[site], one => one.IsPresent ? '1' : '0'));
        var alike = Enumerable.Range(0, sites.Length).GroupBy(Presence);
        parts = [.. alike.Select(own => Fit(design, sites, [.. own])).OfType<Part>()];
    }

    /// <summary>A mean is tested by flipping signs, and anything else by permuting subjects. Their variances are not used.</summary>
    public static SiteStatistic Of(GroupDesign design) =>
        new(sites => new PermutedT(design, sites).Write, design.TestsMean, Rounding: 1e-4);

    /// <summary>Writes t at the sites that allow a test, and leaves the others as they are.</summary>
    private void Write(Rearrangement rearrangement, Span<float> t)
    {
        var weights = new float[width * parts.Select(part => part.Basis.Length).DefaultIfEmpty().Max()];
        foreach (var part in parts)
        {
            Array.Clear(weights);
            foreach (var subject in part.Subjects)
            {
                // Where a subject's new row is that of a missing subject, the permutation is followed on to one that is
                // present. That is a uniform permutation of those present, and as near as can be to the other sites'.
                var row = rearrangement.Rows[subject];
                while (part.Places[row] < 0)
                {
                    row = rearrangement.Rows[row];
                }

                for (var k = 0; k < part.Basis.Length; k++)
                {
                    weights[(k * width) + subject] = (float)(
                        rearrangement.Signs[subject] * part.Basis[k][part.Places[row]]
                    );
                }
            }

            Project(part, weights, t);
        }
    }

    private void Project(Part part, float[] weights, Span<float> t)
    {
        var (basis, residuals) = (part.Basis.Length, part.Residuals);
        var (length, dof) = (width / Vector<float>.Count, (float)(part.Subjects.Length - basis));
        var q = MemoryMarshal.Cast<float, Vector<float>>(weights.AsSpan());
        var all = MemoryMarshal.Cast<float, Vector<float>>(residuals.AsSpan());
        for (var s = 0; s < part.Sites.Length; s++)
        {
            var e = all.Slice(s * length, length);
            float last = 0,
                left = 1;
            for (var k = 0; k < basis; k++)
            {
                var column = q.Slice(k * length, length);
                var sum = Vector<float>.Zero;
                for (var i = 0; i < e.Length; i++)
                {
                    sum += e[i] * column[i];
                }

                last = Vector.Sum(sum);
                left -= last * last;
            }

            t[part.Sites[s]] = last * MathF.Sqrt(dof / (left > LeastShare ? left : LeastShare));
        }

        // With subjects missing, t has longer tails, and such sites would supply most maxima. So t is changed to the one with
        // about the same p in the whole group, by equating z² ≈ (ν − ½) ln(1 + t²/ν) for the two.
        if (dof != degreesOfFreedom)
        {
            var power = (dof - 0.5f) / (degreesOfFreedom - 0.5f);
            foreach (var site in part.Sites)
            {
                t[site] =
                    t[site] > 0
                        ? MathF.Sqrt(degreesOfFreedom * (MathF.Pow(1 + (t[site] * t[site] / dof), power) - 1))
                        : 0;
            }
        }
    }

    /// <summary>Fits the nuisance regressors at some sites that have the same subjects; null if those allow no test.</summary>
    private Part? Fit(GroupDesign design, Estimate[][] data, int[] sites)
    {
        int[] everyone = [.. Enumerable.Range(0, design.Subjects)];
        var subjects = Array.FindAll(everyone, subject => data[sites[0]][subject].IsPresent);
        double[] Present(double[] column) => Array.ConvertAll(subjects, subject => column[subject]);
        var nuisance = Projector.Of(design.Nuisance.Select(Present));
        var whole = Projector.Of([.. nuisance.Basis, Present(design.Tested)]);
        if (whole.Rank == nuisance.Rank || whole.Rank >= subjects.Length)
        {
            return null;
        }

        var (residuals, values) = (new float[sites.Length * width], new double[subjects.Length]);
        for (var s = 0; s < sites.Length; s++)
        {
            for (var i = 0; i < values.Length; i++)
            {
                values[i] = data[sites[s]][subjects[i]].Value;
            }

            var before = Projector.Norm(values);
            nuisance.RemoveFrom(values);
            var after = Projector.Norm(values);
            for (var i = 0; i < values.Length; i++)
            {
                residuals[(s * width) + subjects[i]] = after > LeastShare * before ? (float)(values[i] / after) : 0;
            }
        }

        var places = Array.ConvertAll(everyone, subject => Array.BinarySearch(subjects, subject));
        return new(sites, subjects, places, whole.Basis, residuals);
    }

    /// <summary>Sites that have the same subjects.</summary>
    /// <param name="Sites">The sites.</param>
    /// <param name="Subjects">The subjects that are present.</param>
    /// <param name="Places">Each subject's place among those; negative if it is missing.</param>
    /// <param name="Basis">The vectors q, over the subjects that are present.</param>
    /// <param name="Residuals">Each site's e in turn, with zero for a missing subject.</param>
    private sealed record Part(int[] Sites, int[] Subjects, int[] Places, double[][] Basis, float[] Residuals);
}
